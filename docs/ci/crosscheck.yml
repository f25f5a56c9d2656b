# Copy this file to .github/workflows/ in your repository, and replace the two placeholders.
name: Python agrees with R

on: [push, pull_request]

permissions:
  contents: read

jobs:
  crosscheck:
    runs-on: ubuntu-latest
    timeout-minutes: 45
    steps:
      - name: Check out your project
        uses: actions/checkout@v4
        with:
          path: project
          persist-credentials: false

      - name: Check out lfdr-bridge
        uses: actions/checkout@v4
        with:
          repository: REPLACE-OWNER/REPLACE-REPOSITORY # PLACEHOLDER: your copy of lfdr-bridge
          ref: REPLACE-COMMIT # PLACEHOLDER: the commit that you validate
          # A private copy also needs `token`, with the right to read it.
          path: lfdr-bridge
          persist-credentials: false

      - name: Build the image
        run: docker build --file lfdr-bridge/docker/Dockerfile --tag lfdr-bridge lfdr-bridge

      # The image's own user does not own the checkout, so run as the one who does.
      - name: Compare Python with R
        run: >-
          docker run --rm --user "$(id -u):$(id -g)" --env HOME=/tmp
          --volume "$PWD/project:/data" lfdr-bridge
          python -m pytest --capture=no tests/test_agreement.py
