"""The Burrows-Wheeler transform, and the second stages that code its last column.

Start at `block_sorting`, the transform and its inverse. `move_to_front`, `distance_coding` and
`inversion_frequencies` follow Gagie and Manzini, "Move-to-Front, Distance Coding, and Inversion
Frequencies Revisited". `context_tree` and `boosting` do compression boosting, and `rank_coder`
codes move-to-front ranks and run lengths by logistic mixing.
"""
