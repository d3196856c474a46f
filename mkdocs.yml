# `mkdocs serve` shows the manual, and `mkdocs build --strict` writes it to site/.
site_name: locmodels
site_description: Facility location and optimisation modelling in Python
use_directory_urls: false  # so that the built pages also open straight from the disk

nav:
  - Home: index.md
  - Glossary: glossary.md
  - Problems:
      - Patrol: patrol.md
      - Fleets and beats: fleet.md
      - Segments: segments.md
      - Network centres: network.md
      - Siting: siting.md
      - Money, moves and busy units: questions.md
      - Robust positions: robust.md
      - A straight route: route.md
  - Guides:
      - Recipes: recipes.md
      - Plans and reports: plans.md
      - Embedding: embedding.md
      - Benchmarking: benchmarking.md
      - Extending: extending.md
  - Reference:
      - API overview: api.md
      - Commands: commands.md
      - Files: files.md
      - Solvers: solvers.md
      - Limits: limits.md
  # docs/mkdocs_hooks.py makes these pages, from the `__all__` of the package that each one names.
  - API in full:
      - locmodels: reference/locmodels.md
      - locmodels.bench: reference/locmodels.bench.md
      - locmodels.extension: reference/locmodels.extension.md
      - formulations: reference/formulations.md
      - formulations.pyomo: reference/formulations.pyomo.md
      - formulations.cvxpy: reference/formulations.cvxpy.md
      - formulations.testing: reference/formulations.testing.md
  - Background:
      - Performance: performance.md
      - The papers: papers.md
      - Contributing: contributing.md

not_in_nav: /source/
exclude_docs: |
  /mkdocs_hooks.py
  __pycache__/
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false  # the site fetches nothing from the network
  features: [content.code.copy, navigation.footer, navigation.sections]
extra_css: [style.css]

hooks: [docs/mkdocs_hooks.py]
watch: [README.md, examples, formulations, locmodels]

markdown_extensions:
  - toc: {permalink: true, toc_depth: 2}
  - pymdownx.arithmatex: {generic: true, inline_syntax: [dollar], block_syntax: [dollar]}
  - pymdownx.highlight
  - pymdownx.superfences

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: numpy
            # A NamedTuple has no signature in its source to match, and `*args` needs no type.
            docstring_options: {warn_missing_types: false, warn_unknown_params: false}
            docstring_section_style: list
            filters: ["!^_"]
            heading_level: 2
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_labels: false
            show_root_full_path: false
            show_root_heading: true
            show_source: false
            show_symbol_type_heading: true
