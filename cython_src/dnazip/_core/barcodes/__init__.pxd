"""The heads of reads that hold a barcode: fixed cycles, cycles from a list, and random ones.

Reads that agree in some cycles show which other cycles go with those. The list is counted once, is
stored with a frame's contigs, and is coded by rank with static rANS. Start at
`cycle_sample.CycleSample`, `head_encoder.encode` and `head_decoder.Heads`.
"""
