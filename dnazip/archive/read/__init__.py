"""From an archive to its content."""
