project:
  output-dir: _docs

website:
  title: "themis_nb"
  site-url: "/"
  description: "What each epidemic policy costs in lives, health and money, which is best, and how sure that is"
  repo-branch: main
  repo-url: ""

format-links:
  - html
  - format: commonmark
    text: Markdown
