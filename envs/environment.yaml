# For `conda env create -f envs/environment.yaml`, run in a checkout. It takes the same pins as `make setup`.
name: gravcal
channels: [conda-forge]
dependencies:
  - python>=3.11
  - pip
  - pip:
      - -r requirements.txt
      - -e ..
