name: CI
on:
  push:
    branches: [main]
  pull_request:
permissions:
  contents: read
jobs:
  everything:
    runs-on: ubuntu-latest
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: pip install uv
      - name: Download the pinned public data
        run: uv run --locked themis fetch --non-commercial
        env:
          THEMIS_CACHE: ${{ runner.temp }}/data
      - run: bash .ci/run
        env:
          THEMIS_DATA: ${{ runner.temp }}/data
          PYTEST_ADDOPTS: --pinned-only  # the authors' files cannot be downloaded

  readme:
    name: The README's commands on ${{ matrix.os }}, Python ${{ matrix.python }}
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, macos-latest, windows-latest]
        python: ["3.11", "3.14"]
        exclude:
          - {os: ubuntu-latest, python: "3.11"}  # the job above
    runs-on: ${{ matrix.os }}
    timeout-minutes: 30
    env:
      UV_PYTHON: ${{ matrix.python }}
      UV_LOCKED: "1"
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
      - run: pip install uv
      - run: uv run themis report DE
      - run: uv run pytest
