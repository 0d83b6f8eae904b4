"""Read names and FASTA titles as columns of tokens.

As in CRAM's name tokeniser, a name is cut into tokens, and each is coded as a match with an earlier
one, a difference or a literal. Here each column has adaptive models for a binary arithmetic coder.
Start at `name_writer.encode` and `name_model.decode`.
"""
