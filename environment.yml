# The conda route to the same pinned packages: conda env create -f environment.yml
name: few-electrodes
channels: [conda-forge]
dependencies:
  - python>=3.11
  - pip
  - pip:
      - --requirement requirements.txt
      - --editable .
