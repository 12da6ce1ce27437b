repos:
  - repo: local  # so that the hooks are the versions in uv.lock
    hooks:
      - id: ruff
        name: Lint
        entry: uv run ruff check --fix --force-exclude
        language: system
        types_or: [python, jupyter]
      - id: ruff-format
        name: Format
        entry: uv run ruff format --force-exclude
        language: system
        types_or: [python, jupyter]
      - id: nbdev-clean
        name: Clean the notebooks, keeping their outputs
        entry: uv run nbdev-clean
        language: system
        files: ^nbs/
        pass_filenames: false
      - id: nbdev-export
        name: Export the package
        entry: uv run nbdev-export
        language: system
        files: ^(nbs|themis_nb)/
        pass_filenames: false
