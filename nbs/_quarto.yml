project:
  type: website
  post-render: python -m nbdev_hooks

format:
  html:
    theme: cosmo
    toc: true
  commonmark: default

website:
  sidebar:
    style: floating

metadata-files: [nbdev.yml, sidebar.yml]
