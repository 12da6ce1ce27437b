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
#let lines(cell) = {
  let (first, ..under) = cell.split("\n")
  first
  for line in under [\ #small(line)]
}
#let rows(given) = block(breakable: false, {
  set text(size: 0.9em, hyphenate: false)
  let (head, ..body) = given
  table(
    columns: (1fr, ..(auto,) * (head.len() - 1)),
    align: (x, y) => (if x == 0 { left } else { right }) + (if y == 0 { bottom } else { top }),
    inset: (x: 5pt, y: 3.5pt),
    stroke: (x, y) => (bottom: if y == 0 { 0.8pt + grey } else { 0.3pt + luma(200) }),
    table.header(..head.enumerate().map(((at, name)) => if at == 0 { name } else {
      context box(width: calc.min(measure(strong(name)).width, 26mm), strong(name))
    })),
    ..body.flatten().map(lines),
  )
})
#let shades = ("#f0f0f0", "#dcebf5", "#b5d6ea", "#84bbdc", "#1f72a8", "#08426b").map(rgb)

#block(below: 0.7em, sans(15pt, weight: "bold", brief.title))
#small[#brief.question #if brief.scenario != "" [Scenario: #brief.scenario]]

#panel(blue, strong(brief.answer))

#for row in brief.strip {
  if row.title != "" { block(below: 0.4em, sans(8pt, weight: "bold", row.title)) }
  block(above: 0.4em, grid(
    columns: row.stages.map(stage => stage.length * 1fr), column-gutter: 1.5pt, inset: 5pt,
    fill: (x, y) => shades.at(row.stages.at(x).shade),
    ..row.stages.map(stage => {
      let ink = if stage.shade > 3 { white } else { black }
      [#sans(8pt, fill: ink, weight: "bold", stage.name) \ #sans(7.5pt, fill: ink, stage.when)]
    }),
  ))
}

#if brief.png.len() > 0 {
  align(center, image(bytes(brief.png), height: 58mm))
  small(brief.picture)
}

#if brief.cards.len() > 0 {
  block(below: 0.6em, grid(
    columns: (1fr,) * brief.cards.len(), column-gutter: 6pt, inset: 6pt, stroke: 0.4pt + luma(200),
    ..brief.cards.map(((name, value, change, ends)) => [
      #small(name) \ #sans(12pt, weight: "bold", value) \ #change \ #small(ends)
    ]),
  ))
  small(brief.caption)
}

#strong[Confidence: #brief.confidence.] #brief.sure

#for (title, cells, note) in brief.exhibits {
  heading(title)
  rows(cells)
  small(note)
}

#if brief.facts.len() > 0 or brief.assumed != "" {
  [= What this rests on]
  if brief.facts.len() > 0 { grid(
    columns: (1fr, 1fr), column-gutter: 14pt, row-gutter: 0.6em,
    ..brief.facts.map(((name, value)) => [#name: #strong(value)]),
  ) }
  if brief.assumed != "" { par(emph(brief.assumed)) }
}

#if brief.options.len() > 0 {
  [= The options]
  rows(brief.options)
  for said in brief.key { block(spacing: 0.6em, small(said)) }
  [= What the cost is made of]
  rows(brief.parts)
  small(brief.money)
}

#for (title, texts) in brief.sections {
  heading(title)
  points(texts)
}

#if brief.cautions.len() > 0 {
  [= Cautions]
  panel(amber, points(brief.cautions))
}
