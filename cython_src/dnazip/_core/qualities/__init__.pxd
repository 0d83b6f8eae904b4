"""Quality scores in their contexts."""
