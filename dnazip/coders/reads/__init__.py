"""The coders of the arrays that only reads have."""
