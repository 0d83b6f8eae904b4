from dnazip._core.barcodes.barcode_table import BarcodeTable
from dnazip._core.base.buffer import Buffer
from dnazip._core.mapping.packed_reads import PackedReads

def encode(reads: PackedReads, lists: dict[int, tuple[BarcodeTable, int]]) -> Buffer: ...
