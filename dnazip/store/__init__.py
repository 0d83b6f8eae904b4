"""From files to archives and back: scan, plan, write or extract, and commit."""
