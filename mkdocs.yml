site_name: mdpandas
site_description: Actuarial multiple-decrement and multi-state tables, native to pandas
theme:
  name: readthedocs
  highlightjs: false
validation:
  omitted_files: warn
  anchors: warn
nav:
  - index.md
  - Tables:
      - building.md
      - tables.md
      - commutation.md
      - methods.md
      - bases.md
  - Values:
      - questions.md
      - contracts.md
      - projecting.md
      - how-to-value-a-book.md
      - how-to-fund-a-pension-plan.md
      - notation.md
  - Multi-state:
      - multistate.md
      - disability-income.md
  - Experience:
      - how-to-run-a-study.md
      - experience.md
      - graduation.md
      - populations.md
      - how-to-build-a-national-table.md
      - scale.md
  - In and out:
      - files.md
      - census-files.md
      - command-line.md
      - pictures.md
  - Reference:
      - api.md
      - validation.md
      - benchmarks.md
      - coming-from.md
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
            filters: ["!^_"]
            separate_signature: true
            show_bases: false
            show_root_heading: true
            show_root_full_path: false
            show_source: false
