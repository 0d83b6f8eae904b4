"""The compiled kernels. They are private; on damaged data they raise ValueError."""
