site_name: simsalmon
use_directory_urls: false
theme:
  name: readthedocs
  highlightjs: false
plugins:
  - search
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
  - pymdownx.superfences
validation:
  omitted_files: warn
  anchors: warn
nav:
  - index.md
  - Three walks:
      - from-data.md
      - sweeps.md
      - extending.md
  - Writing a scenario:
      - scenarios.md
      - policies.md
      - metrics.md
      - life-histories.md
      - values.md
      - management.md
      - fisheries.md
      - hatcheries.md
  - Data:
      - tables.md
      - fitting.md
      - projecting.md
      - samsim.md
      - salmonmse.md
  - Results:
      - results.md
      - deciding.md
      - value-of-information.md
      - report.md
      - weak-populations.md
  - Reference:
      - model.md
      - reference.md
      - api.md
      - performance.md
      - code.md
  - Validation:
      - validation/papers.md
      - validation/coho.md
      - validation/life-histories.md
      - validation/fisheries.md
      - validation/fits.md
