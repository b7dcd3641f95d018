site_name: simsalmon
use_directory_urls: false
# The built manual opens from a folder, with no server, and fetches nothing.
theme:
  name: material
  font: false
  palette: {primary: blue grey, accent: deep orange}
  features: [content.code.copy, navigation.footer, navigation.sections, search.highlight]
extra:
  generator: false
  polyfills: [theme/iframe-worker.js]
extra_css: [theme/manual.css]
hooks: [docs/theme/equations.py]
exclude_docs: |
  *.py
  __pycache__/
plugins:
  - search
  - offline
  - mkdocstrings:
      handlers:
        python:
          options:
            heading_level: 3
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            show_bases: false
            members_order: source
            docstring_section_style: list
            docstring_options: {warn_missing_types: false, warn_unknown_params: false}
markdown_extensions:
  - pymdownx.arithmatex: {generic: true, inline_syntax: [dollar], block_syntax: [dollar]}
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: {permalink: true}
validation:
  omitted_files: warn
  anchors: warn
nav:
  - Home: index.md
  - Walks:
      - from-data.md
      - goals.md
      - sweeps.md
      - extending.md
  - How to:
      - recipes.md
      - tables.md
      - fitting.md
      - projecting.md
      - scenarios.md
      - deciding.md
      - value-of-information.md
      - results.md
      - report.md
      - samsim.md
  - The model:
      - model.md
      - life-histories.md
      - values.md
      - fisheries.md
      - hatcheries.md
      - management.md
      - policies.md
      - metrics.md
  - Reference:
      - glossary.md
      - reference.md
      - api.md
      - performance.md
      - code.md
  - Validation and studies:
      - validation/papers.md
      - validation/coho.md
      - validation/life-histories.md
      - validation/fits.md
      - weak-populations.md
