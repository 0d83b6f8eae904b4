"""What the texts of suffix arrays are made of."""

from dnazip._core.base.bits cimport i32, u8

ctypedef fused Symbol:
    u8
    i32
