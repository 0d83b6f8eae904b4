from dnazip._core.base.buffer import Buffer

def fill_n_runs(
    packed: Buffer, gaps: Buffer, lengths: Buffer, letters: int, longest_filled: int
) -> bool: ...
