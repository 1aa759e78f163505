# The conda route to the same pinned packages: conda env create -f environment.yml
name: few-electrodes
channels: [conda-forge]
dependencies:
  - python>=3.11,<3.14  # under 3.14 pip would have to compile one pin; see docs/installing.md
  - pip
  - pip:
      - --requirement requirements.txt
      - --editable .
