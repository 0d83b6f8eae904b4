"""Suffix arrays and longest-common-prefix (LCP) arrays, for `bwt` and `offline`.

Suffixes are sorted in linear time by induced sorting (SA-IS). The way in is
`suffix_index.SuffixIndex`, or `suffix_sort.sort_suffixes` for a kernel with its own memory.
"""
