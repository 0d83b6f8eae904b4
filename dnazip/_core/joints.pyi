from dnazip._core.alignments import Alignments
from dnazip._core.buffer import Buffer

def settle_joints(found: Alignments, chosen: Buffer) -> None: ...
