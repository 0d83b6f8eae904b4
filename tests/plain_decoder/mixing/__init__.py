"""The coders of level 9."""
