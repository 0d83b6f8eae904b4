from dnazip._core.base.buffer import Buffer
from dnazip._core.dna.match.alignments import Alignments

def refine_boundaries(found: Alignments, chosen: Buffer) -> None: ...
