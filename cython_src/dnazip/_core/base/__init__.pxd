"""Integer types, buffers, lines of text and SIMD steps. Any package may use these.

Kernels write to a `buffer.Buffer`, whose margins let them move whole vectors past either end, and
read untrusted arrays through a `buffer.Cursor`, which checks bounds. `simd` tells how one kernel is
compiled for both AVX2 and the baseline CPU, and `cpu` chooses between the two at run time.
"""
