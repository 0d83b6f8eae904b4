"""Put files in an order in which like lies beside like.

`sketches.Sketch` is a MinHash of a file's k-mers. `ordering.order_by_likeness` finds likely
neighbours by sorting the sketches, and joins them by single linkage.
"""
