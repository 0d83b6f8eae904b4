"""Reed-Solomon parity, which follows a span of bytes and mends it.

`layout` has the sizes and the markers, and is all that a reader needs. `making` adds parity to a
stream, `checking` checks it in passing, and `mending` mends a file. `merging` makes one archive of
damaged copies, and is the only module here that knows what a frame is.
"""
