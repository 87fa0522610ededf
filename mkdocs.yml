site_name: mdpandas
site_description: Actuarial multiple-decrement and multi-state tables, native to pandas
use_directory_urls: false # so that the pages also open from a folder
theme:
  name: material
  font: false # no page may need the network
  icon:
    logo: material/table-large
  palette:
    - media: "(prefers-color-scheme: light)"
      scheme: default
      primary: blue grey
      toggle: { icon: material/weather-night, name: Use dark colours }
    - media: "(prefers-color-scheme: dark)"
      scheme: slate
      primary: blue grey
      toggle: { icon: material/weather-sunny, name: Use light colours }
  features: [navigation.footer, navigation.sections, navigation.tabs, toc.follow, toc.integrate]
extra_css: [site.css]
hooks: [scripts/site_formulas.py, scripts/site_notebooks.py]
watch: [mdpandas, notebooks]
validation:
  omitted_files: warn
  anchors: warn
markdown_extensions:
  - pymdownx.arithmatex: { generic: true, inline_syntax: [dollar], block_syntax: [dollar] }
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: { permalink: true, toc_depth: 3 }
nav:
  - Home: index.md
  - Tutorials:
      - notebooks/1-tour.md
      - notebooks/2-four-papers.md
      - notebooks/3-pension-plan.md
      - notebooks/4-disability-income.md
      - notebooks/5-cause-deleted.md
      - notebooks/6-cohort-annuity.md
      - notebooks/7-term-book.md
  - How-tos:
      - Price a product: how-to-price-a-product.md
      - Value a book: how-to-value-a-book.md
      - Fund a pension plan: how-to-fund-a-pension-plan.md
      - Value disability income: disability-income.md
      - Run a study: how-to-run-a-study.md
      - Build a national table: how-to-build-a-national-table.md
  - Methods:
      - Tables:
          - building.md
          - tables.md
          - methods.md
          - Fractional ages: fractional-ages.md
          - bases.md
          - commutation.md
          - multistate.md
      - Values:
          - questions.md
          - contracts.md
          - projecting.md
          - time-in-a-state.md
      - Experience:
          - experience.md
          - graduation.md
          - populations.md
      - In and out:
          - files.md
          - census-files.md
          - pictures.md
      - Large jobs:
          - scale.md
          - kernels.md
  - Reference:
      - api.md
      - command-line.md
      - notation.md
      - glossary.md
      - coming-from.md
      - validation.md
      - benchmarks.md
      - limits.md
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: numpy
            docstring_options: { warn_unknown_params: false }
            docstring_section_style: list
            heading_level: 3
            inherited_members: true
            filters: ["!^_", "^__call__$"]
            separate_signature: true
            show_bases: false
            show_overloads: false
            show_root_heading: true
            show_root_full_path: false
            show_source: false
