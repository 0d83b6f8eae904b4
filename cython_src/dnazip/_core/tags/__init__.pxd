"""The SAM tags that basecallers put in a read's name, predicted from its bases.

`MM` says which bases were examined for a modification, `ML` how likely each one is, and `mv` where
each base begins in the signal (see "Sequence Alignment/Map Optional Fields Specification"). Each
has a module that parses, codes and prints it, with adaptive models. Start at `lifting`.
"""
