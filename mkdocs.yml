# The manual's site, which `make docs` builds with Zensical.
site_name: covgenes
site_description: Find the gene sets whose covariance differs between phenotypes
docs_dir: build/pages # a copy with the repository's layout, so that one link works in both
site_dir: build/site
use_directory_urls: false # so that the pages also open from disk

theme:
  font: false
  features: [content.code.copy, navigation.footer, navigation.tabs, search.highlight]

extra_css: [docs/site.css]

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - tables
  - toc: { permalink: true, toc_depth: 3 }

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            force_inspection: true # some signatures and docstrings are completed at import
            extensions: [scripts/api_style.py]
            filters: ["!^_"]
            docstring_style: numpy
            docstring_options: { warnings: false } # tests/test_api.py checks the docstrings
            docstring_section_style: list
            separate_signature: true
            show_bases: false
            show_root_heading: true
            show_source: false

nav:
  - Home:
      - covgenes: README.md
      - What a change in covariance is: docs/covariance.md
      - All pages: docs/README.md
  - Tutorials:
      - Leukaemia arrays, by the command: docs/tutorials/leukaemia.md
      - Lung tumours, in Python: docs/tutorials/lung.md
      - Proteins with gaps: docs/tutorials/proteins.md
      - Single cells from donors: docs/tutorials/single-cells.md
  - Guides:
      - Bring your own files: docs/guides/inputs.md
      - Describe your design: docs/guides/designs.md
      - Read the findings: docs/guides/findings.md
      - Compare cell types or phenotypes: docs/guides/comparing.md
      - Keep features with gaps: docs/guides/missing-values.md
      - Find modules: docs/guides/modules.md
      - If you come from WGCNA: docs/guides/wgcna.md
      - Find the sets that stand out: docs/guides/specific.md
      - Choose a test: docs/guides/choosing.md
      - Combine cohorts: docs/guides/combining.md
      - Work in Python: docs/guides/python.md
      - Draw figures: docs/guides/figures.md
      - Write it up: docs/guides/publishing.md
      - Plan a study's size: docs/guides/planning.md
      - Run on a cluster: docs/guides/cluster.md
      - Resume or repeat a run: docs/guides/resuming.md
  - Reference:
      - Configuration: config/README.md
      - Input formats: docs/reference/inputs.md
      - Checks of a study: docs/reference/checks.md
      - Built-in sets and ids: covgenes/gene_sets/README.md
      - Result tables: docs/reference/results.md
      - Report and exports: docs/reference/report.md
      - The workflow: docs/reference/workflow.md
      - Methods: docs/reference/methods.md
      - How p-values are made: docs/reference/permutations.md
      - Small p-values: docs/reference/small-pvalues.md
      - Designs: docs/reference/designs.md
      - The set-specific test: docs/reference/specific.md
      - Modules: docs/reference/modules.md
      - Findings: docs/reference/findings.md
      - Filling gaps: docs/reference/missing-values.md
      - Combining studies: docs/reference/combining.md
      - Tests of one matrix: docs/reference/one-sample.md
      - "API: screening": docs/reference/api/screening.md
      - "API: data": docs/reference/api/data.md
      - "API: tests": docs/reference/api/tests.md
      - "API: plots": docs/reference/api/plots.md
  - Validation:
      - Level: docs/validation/calibration.md
      - False hits on ordinary data: docs/validation/checks.md
      - Power: docs/validation/power.md
      - Beside its peers: docs/validation/peers.md
      - Designs: docs/validation/designs.md
      - The set-specific test: docs/validation/specific.md
      - Modules: docs/validation/modules.md
      - Findings: docs/validation/findings.md
      - Filled gaps: docs/validation/missing-values.md
      - Combining studies: docs/validation/combining.md
      - Small p-values: docs/validation/small-pvalues.md
      - The papers, rerun: docs/validation/papers.md
      - One matrix, and predicted power: docs/validation/one-sample.md
      - Speed and scale: docs/validation/speed.md
  - About:
      - Changelog: CHANGELOG.md
      - Development: docs/development.md
      - The leukaemia data: covgenes/example/README.md
      - The lung data: covgenes/example_lung/README.md
