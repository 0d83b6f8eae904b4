# dnazip is on no package index. Its command must be on PATH from outside conda, or else
# its checkout must be listed here under `pip`.
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python >=3.10
