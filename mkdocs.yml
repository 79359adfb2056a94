# `make docs` gathers the pages, and then builds them.
site_name: pyctdp
docs_dir: build/pages
site_dir: build/site
use_directory_urls: false
theme:
  name: readthedocs
  highlightjs: false
extra_css: [docs/site.css]
validation:
  omitted_files: warn
  anchors: warn
markdown_extensions:
  - tables
  - pymdownx.highlight: {noclasses: true}
  - pymdownx.superfences
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: numpy
            docstring_section_style: list
            extensions: [tools/griffe_extensions.py]
            filters: ["!^_"]
            merge_init_into_class: true
            show_root_heading: true
            show_root_full_path: false
            show_source: false
nav:
  - Home: README.md
  - docs/first-hour.md
  - Gallery: gallery.md
  - Guide to the methods:
      - docs/guide/README.md
      - docs/guide/bands.md
      - docs/guide/partial-points.md
      - docs/guide/several-tables.md
      - docs/guide/ca.md
      - docs/guide/constraints.md
      - docs/guide/questionnaires.md
      - docs/guide/groups.md
      - docs/guide/genotypes.md
      - docs/guide/taxicab.md
      - docs/guide/models.md
      - docs/guide/classes.md
      - docs/guide/factor-tree.md
      - docs/guide/tests.md
      - docs/guide/surveys.md
      - docs/bibliography.md
  - Vignettes:
      - vignettes/README.md
      - vignettes/1-first-analysis.md
      - vignettes/2-colombian-schools.md
      - vignettes/3-four-way-array.md
      - vignettes/4-from-r.md
      - vignettes/5-several-tables.md
      - vignettes/6-taxicab.md
      - vignettes/7-classes-and-stability.md
      - vignettes/8-large-tables.md
      - vignettes/9-questionnaire.md
      - vignettes/10-codons.md
      - vignettes/11-communities.md
      - vignettes/12-weighted-survey.md
      - vignettes/13-genotypes.md
  - Manual:
      - docs/choosing.md
      - docs/conventions.md
      - docs/recipes.md
      - docs/files.md
      - docs/file-format.md
      - docs/figures.md
      - docs/journal.md
      - docs/command-line.md
      - docs/from-r.md
      - CHANGELOG.md
      - docs/extending.md
      - docs/validation.md
      - docs/performance.md
      - docs/architecture.md
      - CONTRIBUTING.md
  - API:
      - api/pyctdp.md
      - api/results.md
      - api/pyctdp.plot.md
      - api/pyctdp.codings.md
      - api/pyctdp.compat.md
      - api/pyctdp.extend.md
      - api/pyctdp.sklearn.md
      - api/pyctdp.datasets.md
