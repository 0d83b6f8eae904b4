"""The compiled kernels, in a package for each subsystem. Policy stays in Python.

Each package's `__init__.pxd` gives its job, its technique and its way in. Start with `base`, for
the types that all of them use, and `entropy`, for the coders under every model.
"""
