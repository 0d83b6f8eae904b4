"""Jobs on several threads, with their results in order."""
