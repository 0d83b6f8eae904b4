from _typeshed import ReadableBuffer

from dnazip._core.base.buffer import Buffer
from dnazip._core.qualities.side_information import SideInformation

def encode(
    qualities: Buffer, alphabet: bytes, side_info: SideInformation, limit: int
) -> Buffer | None: ...
def decode(coded: ReadableBuffer, side_info: SideInformation, has_tree: bool) -> Buffer: ...
