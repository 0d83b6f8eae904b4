"""Many files in one archive: packing, appending and unpacking."""
