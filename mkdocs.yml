site_name: layersbm
site_description: Groups, bins and change points in layered, edge-valued and time-varying networks
strict: true

theme:
  name: readthedocs
  hljs_languages: [rust]

nav:
  - Overview: index.md
  - Installing: install.md
  - Tutorial: tutorial.md
  - Recipes: recipes.md
  - Can I trust this result?: trust.md
  - Guide:
      - Input: input.md
      - Choosing a model: models.md
      - Communities: communities.md
      - Bins and change points: bins.md
      - Groups and changes in words: describing.md
      - Echoes: repeats.md
      - Weights: weights.md
      - What you already know: known.md
      - Moving groups: moving.md
      - Overlap: overlap.md
      - Uncertainty and prediction: uncertainty.md
      - Figures and reports: figures.md
      - Export: export.md
      - Batches: batches.md
      - Generated networks: generate.md
      - Coming from graph-tool: graph-tool.md
  - Background:
      - The objective: objective.md
      - The paper, rerun: paper.md
      - Performance: performance.md
  - Look up:
      - Glossary: glossary.md
      - Reference: reference.md
      - File format: file-format.md
      - Architecture: architecture.md

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

extra_css: [manual.css]

markdown_extensions:
  - pymdownx.superfences
  - pymdownx.highlight:
      use_pygments: false

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [python]
          options:
            heading_level: 3
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            show_bases: false
            merge_init_into_class: true
            members_order: source
            filters: ["!^_"]
            docstring_section_style: list
