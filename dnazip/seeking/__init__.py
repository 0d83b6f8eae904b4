"""Read parts of an archive: regions, records and blocks."""
