"""The heads of reads that hold a barcode."""
