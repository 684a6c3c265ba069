site_name: pyomo_pmsched
site_description: Plan maintenance and production under changing electricity prices, with a proven bound
use_directory_urls: false  # So that the site also opens from a folder.
exclude_docs: |
  make_*.py
  __pycache__/

theme:
  name: material
  font: false  # The site loads nothing from the network.
  features: [content.code.copy, navigation.footer, navigation.sections]
  palette:
    primary: blue grey
extra:
  generator: false

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      toc_depth: 3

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
            show_labels: false
            show_attribute_values: false
            separate_signature: true
            members_order: source
            docstring_section_style: list

hooks:
  - docs/make_tables.py  # It adds api.md.

nav:
  - A first plan: index.md
  - Guides:
      - routine.md
      - uncertain-wear.md
      - tutorial.md
      - extending.md
      - blocks.md
      - nonlinear.md
      - scenarios.md
      - decomposition.md
      - bench.md
  - Examples:
      - gallery.md
      - case-study.md
  - Explanations:
      - formulation.md
      - methods.md
      - cuts.md
      - controller.md
      - explanations.md
      - benchmarks.md
      - architecture.md
  - Reference:
      - plants.md
      - rules.md
      - prices.md
      - results.md
      - solvers.md
      - limits.md
      - reference.md
      - api.md
