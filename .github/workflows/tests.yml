name: Tests

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: true

jobs:
  tests:
    strategy:
      fail-fast: false
      matrix:
        include:
          - { runner: ubuntu-24.04, python: "3.11" }
          - { runner: ubuntu-24.04-arm, python: "3.12" }
          - { runner: macos-15, python: "3.13" }
          # The tests left out send POSIX signals or run bash. Those in tests/api still start the service.
          - { runner: windows-2025, python: "3.13", without: --ignore=tests/service --ignore=tests/test_docs.py }
    runs-on: ${{ matrix.runner }}
    timeout-minutes: 60
    env:
      PYTHONUTF8: "1"
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: ${{ matrix.python }}
          cache: pip
      - name: Install from wheels alone, as someone with no compiler would
        run: python -m pip install --only-binary ":all:" --editable .
      - run: python -m pip install --editable ".[dev]"
      # Only the x86-64 Linux runner is sure to have a browser on its PATH. Under CI, none is an error.
      - run: >-
          python -m pytest -n 2 --dist loadfile --no-loadscope-reorder ${{ matrix.without }}
          ${{ matrix.runner != 'ubuntu-24.04' && '--ignore=tests/web' || '' }}

  lint:
    runs-on: ubuntu-24.04
    timeout-minutes: 15
    steps:
      - uses: actions/checkout@v5
      - run: make lint
      - run: npm install --no-audit --no-fund && npm run lint

  compose:
    strategy:
      fail-fast: false
      matrix:
        runner: [ubuntu-24.04, ubuntu-24.04-arm]
    runs-on: ${{ matrix.runner }}
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v5
      - run: for name in NEO4J_PASSWORD QPGRAPH_TOKEN; do echo "$name=$(openssl rand -hex 24)"; done > .env
      - run: docker compose up --wait
      - run: |
          source .env
          curl --fail-with-body --header "Authorization: Bearer $QPGRAPH_TOKEN" \
            'http://127.0.0.1:8000/v1/networks/example/quickest?source=Madrid&target=Vienna&size=5TB'
      - if: failure()
        run: docker compose logs
