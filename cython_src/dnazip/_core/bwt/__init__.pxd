"""The Burrows-Wheeler transform and its second stages."""
