from dnazip._core.base.buffer import Buffer

def fill_holes(
    packed: Buffer, gaps: Buffer, lengths: Buffer, letters: int, slot_limit: int
) -> bool: ...
