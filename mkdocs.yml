site_name: hodyn-pin
site_dir: build/site
theme: readthedocs
use_directory_urls: false # so that the site opens from a folder too
hooks: [scripts/site_examples.py]
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn
markdown_extensions: [tables, pymdownx.superfences]
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            extensions: [griffe_sphinx]
            docstring_options: { warn_unknown_params: false }
            merge_init_into_class: true
            show_bases: false
            show_root_toc_entry: false
            show_source: false

extra_css: [site.css]
nav:
  - index.md
  - Tutorial: [installing.md, tutorial.md, from-pinocchio.md]
  - How to:
      - higher-orders.md
      - tools.md
      - export.md
      - checking.md
      - real-arms.md
      - retiming.md
      - contacts.md
      - flight.md
      - simulation.md
      - viewer.md
  - Reference: [api.md, conventions.md, commands.md, loading.md, formats.md, glossary.md]
  - Theory: [theory.md, trust.md, performance.md, architecture.md]
