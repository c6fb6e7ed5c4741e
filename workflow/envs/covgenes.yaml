# What pyproject.toml asks for, less Snakemake. The jobs take covgenes itself from where it is installed.
channels: [conda-forge]
dependencies:
  - python >=3.11,<3.15
  - anndata >=0.11.4
  - h5py >=3.11
  - jinja2 >=3.1
  - jsonschema >=4.18
  - lazy-loader >=0.4
  - llvmlite >=0.44
  - matplotlib-base >=3.9
  - numba >=0.61
  - numpy >=2.0
  - openpyxl >=3.1
  - pandas >=2.3
  - plotly >=6.0
  - pyyaml >=6.0
  - scipy >=1.13
  - threadpoolctl >=3.5
