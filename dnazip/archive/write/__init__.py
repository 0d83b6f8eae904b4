"""From content to an archive."""
