name: CI
on: [push, pull_request]
permissions:
  contents: read
jobs:
  ci:
    runs-on: ubuntu-latest
    # As root on Debian, the script installs its own browser and proxy.
    container: python:3.11-bookworm
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0 # the upgrade tests run the released commits
      - run: git config --global --add safe.directory "$PWD"
      - run: .ci/run
