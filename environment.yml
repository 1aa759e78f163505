# The conda route to the same pinned packages: conda env create -f environment.yml
name: few-electrodes
channels: [conda-forge]
dependencies:
  - python>=3.11,<3.14
  - pip
  - pip:
      - --requirement requirements.txt
      - --editable .
