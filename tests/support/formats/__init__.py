"""Made-up files in the formats of other programs."""
