"""Many files in one archive: packing, updating, rewriting and unpacking."""
