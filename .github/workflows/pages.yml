# Publishes the book as a static site. docs/publishing.md says how to turn it on, and that it has not been run.
name: pages

on:
  workflow_dispatch:
    inputs:
      study:
        description: The study to build
        type: choice
        options: [published, public, demo]
        default: published

permissions:
  contents: read

concurrency: pages

jobs:
  build:
    runs-on: ubuntu-latest
    timeout-minutes: 120
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
          cache: pip
      - run: make book STUDY=${{ inputs.study }} SOURCE=${{ github.server_url }}/${{ github.repository }}
      # Only the book: the course kit holds the answers to the assignments.
      - uses: actions/upload-pages-artifact@v3
        with:
          path: results/${{ inputs.study }}/book

  deploy:
    needs: build
    runs-on: ubuntu-latest
    permissions:
      pages: write
      id-token: write
    environment:
      name: github-pages
      url: ${{ steps.deployment.outputs.page_url }}
    steps:
      - id: deployment
        uses: actions/deploy-pages@v4
