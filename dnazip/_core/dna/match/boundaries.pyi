from dnazip._core.base.buffer import Buffer
from dnazip._core.dna.match.alignments import Alignments

def settle_joints(found: Alignments, chosen: Buffer) -> None: ...
