"""Code the bases that no copy covers.

Up to 16 order-k Markov tables are the states of a hidden Markov model, fitted by Viterbi training.
The tables and the path, which switches only between literal bins of 12 bases, are stored, so
decoding is static rANS. `literal_paths` trains; `literal_pages.encode` and `LiteralPages` code.
"""
