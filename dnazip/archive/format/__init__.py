"""The fields of an archive, and the walk through its sections."""
