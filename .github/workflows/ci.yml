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
    timeout-minutes: 60
    # .ci/run needs root on Debian, and mounts file systems for the containers that it builds.
    container:
      image: debian:13
      options: --privileged
    steps:
      - name: Install what the checkout and the script start from
        run: apt-get update && apt-get install --yes ca-certificates git python3
      - uses: actions/checkout@v4
      - run: .ci/run
      - name: Keep the site and the coverage report
        uses: actions/upload-artifact@v4
        with:
          name: reports
          path: |
            build/site
            build/coverage
