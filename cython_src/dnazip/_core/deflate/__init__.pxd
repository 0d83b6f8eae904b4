"""A gzip file as its content and a recipe, from which the very bytes are rebuilt.

`gzip_parser` cuts a file into spans: content, and the pieces and tokens that spelled it.
`segment_coder` turns a span into a segment of the recipe, and a segment back into gzip's bytes.
It asks `predictor` for each token and `huffman` for each table, and stores where they are wrong
by `token_model` and `table_model`. `trials` finds the writer that the predictor should follow.
docs/format-gzip.md specifies all that rebuilding depends on.
"""
