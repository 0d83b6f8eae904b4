"""Coders for an array of any bytes.

`rans` and `arithmetic` are order-0 coders, static and adaptive; `run_length` is run-length coding;
`text_mixer` is context mixing with a match model. Each has `encode(content)` and
`decode(coded, size)`. `quartets` has `pack` and `unpack`, for 2-bit packing with exceptions.
"""
