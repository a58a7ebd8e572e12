name: Book

on:
  push:
    branches: [main]
  pull_request:
  schedule:
    - cron: "17 5 * * 1"
  workflow_dispatch:

permissions:
  contents: read

env:
  # Naming a folder makes a failed download an error, so nothing passes on simulated data.
  COURSE_DATA: ${{ github.workspace }}/.venv/data
  COURSE_REPOSITORY: ${{ github.server_url }}/${{ github.repository }}
  COURSE_BRANCH: main

jobs:
  pinned:
    if: github.event_name != 'schedule'
    runs-on: ubuntu-latest
    strategy:
      matrix:
        python: ["3.11", "3.14"]
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: ${{ matrix.python }}
          cache: pip
      - run: make .venv/.ready
      - run: .venv/bin/course data "$COURSE_DATA"
      - run: .venv/bin/playwright install --with-deps chromium
      - run: make lint
      - run: .ci/lowest
        if: matrix.python == '3.11'
      - run: make test
      - run: .venv/bin/course build --require-data
      # A build that cannot reach Pyodide goes on without it. Such a site is not to be published.
      - run: test -f _build/html/pyodide/pyodide.mjs
      - uses: actions/upload-pages-artifact@v5
        if: matrix.python == '3.11'
        with:
          path: _build/html

  newest:
    if: github.event_name == 'schedule' || github.event_name == 'workflow_dispatch'
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: "3.14"
      - run: python -m venv .venv
      - run: .venv/bin/pip install -e ".[book,classroom,dask,lab,test]"
      - run: .venv/bin/course data "$COURSE_DATA"
      - run: .venv/bin/playwright install --with-deps chromium
      - run: .venv/bin/pytest --nbval -n auto --dist loadscope

  deploy:
    if: github.ref == 'refs/heads/main' && github.event_name != 'pull_request'
    needs: pinned
    runs-on: ubuntu-latest
    concurrency: pages
    permissions:
      pages: write
      id-token: write
    environment:
      name: github-pages
      url: ${{ steps.deployment.outputs.page_url }}
    steps:
      - id: deployment
        uses: actions/deploy-pages@v5
