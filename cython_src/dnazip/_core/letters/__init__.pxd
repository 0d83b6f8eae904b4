"""Letters to packed bases, and back."""
