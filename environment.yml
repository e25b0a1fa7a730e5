# For conda and Binder. Conda supplies Python; pip installs the versions in requirements.lock.
name: morocco-covid
channels:
  - conda-forge
dependencies:
  - python=3.11
  - pip
  - pip:
      - --constraint requirements.lock
      - -e .[lab]
