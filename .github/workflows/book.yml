# Runs .ci/run, and publishes the site from main. In the repository's settings, set the source of
# Pages to "GitHub Actions".
name: book

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  check:
    runs-on: ubuntu-latest
    container: python:3.11-bookworm # Debian, for its chromium package
    timeout-minutes: 120 # every chapter also runs in the browser
    steps:
      - uses: actions/checkout@v5
      - name: Fetch Pyodide, for the tests in the browser
        shell: bash
        run: |
          version=$(sed -n 's/^VERSION = "\(.*\)"$/\1/p' plasmonlib/building/pyodide.py)
          releases=https://github.com/pyodide/pyodide/releases/download
          curl --fail --silent --show-error --location --retry 3 \
            --output "$RUNNER_TEMP/pyodide.tar.bz2" "$releases/$version/pyodide-$version.tar.bz2"
          tar -xjf "$RUNNER_TEMP/pyodide.tar.bz2" -C "$RUNNER_TEMP"
          echo "PLASMONLIB_PYODIDE=$RUNNER_TEMP/pyodide" >> "$GITHUB_ENV"
      - run: bash .ci/run
      - uses: actions/upload-pages-artifact@v5
        with:
          path: _build/html

  publish:
    if: github.event_name == 'push'
    needs: check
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
