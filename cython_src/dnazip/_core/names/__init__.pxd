"""Read names and FASTA titles, as templates with holes or as columns of tokens.

Regular names are a few templates, whose holes have static rANS tables. Start at
`template_encoder.encode` and `template_decoder.decode`. Other names are left to the tokens.

As in CRAM's name tokeniser, a name is cut into tokens, and each is coded as a match with an earlier
one, a difference or a literal. Here each column has adaptive models for a binary arithmetic coder.
Start at `name_writer.encode` and `name_model.decode`.
"""
