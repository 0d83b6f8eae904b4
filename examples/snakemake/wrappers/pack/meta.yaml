name: dnazip pack
description: Store many files, such as assemblies, in one archive in which they share their bases.
authors:
  - The dnazip project
input:
  - Any number of files and folders, which are stored under their paths
  - reference: FASTA to copy from, which is then needed to restore (optional)
output:
  - The collection
params:
  extra: further options, such as `--verify`
