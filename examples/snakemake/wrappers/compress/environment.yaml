# dnazip is on no package index. Install it by path, so that its command is on PATH.
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python >=3.10
