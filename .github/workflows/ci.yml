name: CI
on:
  push:
    branches: [main]
  pull_request:
permissions:
  contents: read
jobs:
  checks:
    runs-on: ubuntu-latest
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - name: Download the pinned public data
        run: pipx run uv run --locked themis fetch --non-commercial
        env:
          THEMIS_CACHE: ${{ runner.temp }}/data
      - run: bash .ci/run
        env:
          THEMIS_DATA: ${{ runner.temp }}/data
          PYTEST_ADDOPTS: --pinned-only  # the authors' files cannot be downloaded
