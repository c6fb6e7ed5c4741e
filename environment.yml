# conda env create -f environment.yml && conda activate covgenes
name: covgenes
channels: [conda-forge]
dependencies:
  - python >=3.11,<3.15
  - pip
  - pip:
      - .[slurm]
