"""A Reed-Solomon code over GF(2^16), which both finds and mends damaged pieces.

`field` has the arithmetic. `sums.Sums` makes the records of one group of pieces, and `errors` works
out, from how they differ from the stored records, which pieces are wrong and by how much.
"""
