name: dnazip compress
description: Compress FASTA or FASTQ without loss.
authors:
  - The dnazip project
input:
  - One file, or the two to four files of one run; plain or wrapped, and each may be a pipe
  - reference: FASTA whose bases may be copied from (optional)
  - md5: a list of MD5 sums that the files must match, and that the archive records (optional)
output:
  - The archive, which may be a pipe
params:
  extra: further options, such as `-9` or `--shard 1/4`
