"""The bases that no copy covers."""
