"""Entropy coders and their models, all in integers, so that every machine writes the same bytes.

Static models use interleaved rANS (range asymmetric numeral systems): start at `tables.Tables`.
Adaptive ones use binary arithmetic coding: start at `bit_coder`. On that build `number_trees`
(hashed contexts with an adaptive probability map), `distributions` (of whole nibbles), `mixing`
(logistic mixing, as in PAQ), and `network` and `symbol_mixer` (context mixing by a small neural
network).
"""
