// A brief. All its text arrives as JSON strings, which Typst sets as they are.
#let brief = json(bytes(sys.inputs.brief))
#let (blue, sky, grey, amber) = ("#0173b2", "#a6d3ee", "#555555", "#de8f05").map(rgb)
#let sans(size, fill: black, weight: "regular", body) = text(
  font: "DejaVu Sans", size: size, fill: fill, weight: weight, body,
)
#let small(body) = text(size: 0.88em, fill: grey, body)

#set document(title: brief.title, date: none)
#set text(font: ("Libertinus Serif", "DejaVu Sans"), size: brief.size * 1pt, lang: "en", region: "GB")
#set par(leading: 0.55em, spacing: 1em)
#set list(spacing: 0.9em)
#set page(paper: "a4", margin: (x: 19mm, top: 18mm, bottom: 21mm), footer: context {
  assert(counter(page).get().first() <= 2, message: "more than two pages")
  small[
    Made with Themis #brief.version. These are a model's estimates. The full report has the
    evidence, assumptions and limits. #h(1fr) #counter(page).display("1 of 1", both: true)
  ]
})
#show heading: it => block(above: 1.25em, below: 0.65em, sticky: true, sans(
  brief.size * 1pt, fill: blue, weight: "bold", it.body,
))
// A long name without spaces would run across the other columns.
#show regex("[!-~]{24,}"): it => it.text.clusters().chunks(4).map(part => box(part.join())).join()
#let panel(colour, body) = block(
  width: 100%, inset: (x: 9pt, y: 8pt), fill: colour.lighten(92%), stroke: (left: 2.5pt + colour), body,
)
#let points(texts) = list(..texts.map(said => block(breakable: false, said)))
#let letter(at) = numbering("A", at + 1)

#block(below: 0.9em, sans(15pt, weight: "bold", brief.title))
#if brief.scenario != "" { small[Scenario: #brief.scenario] }

= The question
#brief.question
#if brief.assumed != "" { par(emph(brief.assumed)) }

= The answer
#panel(blue, for (at, said) in brief.answer.enumerate() { par(if at == 0 { strong(said) } else { said }) })

#if brief.holds.len() > 0 {
  [= What holds whatever the method]
  for said in brief.holds { par(said) }
}

// A bar, with its range as a line. `shares` are the figure, the two ends, and any part of the figure.
#let bar(shares, label, colour) = box(width: 100%, height: 21pt, {
  let (whole, low, high, ..part) = shares.map(share => calc.min(share, 1) * 100%)
  let beyond = shares.at(0) > 1
  place(sans(7.5pt, label + if beyond { " (off the scale)" }))
  place(dy: 9pt, rect(width: whole, height: 10pt, fill: colour))
  for width in part { place(dy: 9pt, rect(width: width, height: 10pt, fill: blue)) }
  if beyond {
    place(dx: 90%, dy: 8pt, line(end: (-4pt, 12pt), stroke: 3pt + white))
  } else if high > low {
    place(dx: low, dy: 14pt, line(length: high - low, stroke: 0.9pt))
  }
})
#let key(colour, name) = [#box(rect(width: 7pt, height: 7pt, fill: colour)) #name]

#if brief.options.len() > 0 {
  [= The options]
  block(breakable: false, {
    let split = brief.options.any(option => option.bars.at(1).at(3) > 0)
    grid(
      columns: (1.05fr, 1fr, 1.2fr), column-gutter: 12pt, row-gutter: 6pt, align: horizon,
      [], sans(8pt, weight: "bold")[Deaths], sans(8pt, weight: "bold")[Whole cost],
      ..brief.options.enumerate().map(((at, option)) => (
        sans(8pt, weight: if option.advised { "bold" } else { "regular" })[#letter(at). #option.name],
        bar(option.bars.at(0), option.deaths.at(0), amber.lighten(30%)),
        bar(option.bars.at(1), option.total.at(0), sky),
      )).flatten(),
      [], sans(7pt, fill: grey)[Lines are ranges, cut at the edge],
      if split { sans(7pt, fill: grey)[#key(blue)[Lives lost] #h(4pt) #key(sky)[All other costs]] },
    )
  })
  v(0.6em)
  block(breakable: false, {
    set text(size: 0.92em, hyphenate: false)
    let whole(figure) = figure.replace(" ", "\u{a0}")
    let ranged(pair) = [#whole(pair.at(0)) #if pair.at(1) != "" [\ #small(whole(pair.at(1)))]]
    let width = 3 + brief.measures.len()
    let rows(at, option) = {
      let cell = table.cell.with(fill: if option.advised { blue.lighten(92%) })
      let name = strong[#letter(at). #option.name]
      let figures = (ranged(option.deaths), ranged(option.total), ..option.measures.map(whole))
      if option.about.len() <= 100 {
        (name + if option.about != "" [\ #small(option.about)], ..figures).map(body => cell(body))
      } else {
        (name, ..figures).map(body => cell(body))
        (cell(colspan: width, inset: (top: 0pt), small(option.about)),)
      }
      (table.hline(stroke: 0.3pt + luma(200)),)
    }
    table(
      columns: (1fr, ..(auto,) * (width - 1)),
      align: (x, y) => (if x == 0 { left } else { right }) + (if y == 0 { bottom } else { top }),
      inset: (x: 5pt, y: 4.5pt),
      stroke: none,
      table.header(..("Option", "Deaths", "Whole cost", ..brief.measures).map(name => strong(
        name.replace(regex(" (dollars|a head|year's GDP|money)"), end => "\n" + end.text.trim()),
      ))),
      table.hline(stroke: 0.8pt + grey),
      ..brief.options.enumerate().map(pair => rows(..pair)).flatten(),
    )
    small(brief.basis)
  })
}

#if brief.details.len() > 0 { points(brief.details) }

#if brief.changes.len() > 0 {
  [= What would change the advice]
  points(brief.changes)
}

#if brief.cautions.len() > 0 {
  [= Cautions]
  panel(amber, points(brief.cautions))
}
