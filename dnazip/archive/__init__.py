"""The .dnz container, as docs/format.md specifies it."""
