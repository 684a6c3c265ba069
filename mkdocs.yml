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

nav:
  - A first plan: index.md
  - Describe your plant:
      - plants.md
      - prices.md
      - rules.md
      - works.md
      - parts.md
      - recipes.md
      - site.md
      - uncertain-wear.md
      - checking.md
  - Plan and operate:
      - routine.md
      - work-orders.md
      - daily-use.md
      - looking-ahead.md
      - explanations.md
      - what-if.md
      - limits.md
      - closed-loop.md
      - simulations.md
  - Work in Python:
      - tutorial.md
      - extending.md
      - components.md
  - Examples:
      - gallery.md
      - case-study.md
      - worth.md
  - How it works:
      - formulation.md
      - methods.md
      - controller.md
      - solvers.md
      - benchmarks.md
      - architecture.md
  - API:
      - reference.md
      - api.md
