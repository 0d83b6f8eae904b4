"""Name the formats that reads may come in, but that are neither FASTA nor FASTQ."""

import os

from dnazip.files.names import unwrapped_name

TAR = "a tar file"

# By what lies inside their BGZF, without which other programs cannot index or read them.
_IN_BGZF = {
    b"BAM\1": "BAM",
    b"BCF\2": "BCF",
    b"BCF\4": "BCF",
    b"CSI\1": "a CSI index",
    b"TBI\1": "a tabix index",
}
_IMPORT = "`dnazip import` converts its reads to FASTQ"
_EXTRACT = "extract its files, and compress or pack those"
_DECOMPRESS = "decompress it first"
_CONVERT = "convert its reads to FASTQ first"
_BASECALL = "it holds raw signal, from which a basecaller makes FASTQ"
# Each format's first bytes, and how to get at the sequences in it.
_BY_MAGIC = {
    "CRAM": ((b"CRAM\2", b"CRAM\3"), _IMPORT),
    "a zip file": ((b"PK\3\4", b"PK\5\6", b"PK\7\x08"), _EXTRACT),
    "a 7z file": ((b"7z\xbc\xaf\x27\x1c",), _EXTRACT),
    "a RAR file": ((b"Rar!\x1a\7",), _EXTRACT),
    "lz4 data": ((b"\4\x22\x4d\x18", b"\2\x21\x4c\x18"), _DECOMPRESS),
    "lzip data": ((b"LZIP\1",), _DECOMPRESS),
    "lzop data": ((b"\x89LZO\0",), _DECOMPRESS),
    "LZW data (.Z)": ((b"\x1f\x9d",), _DECOMPRESS),
    "NAF": ((b"\1\xf9\xec",), _DECOMPRESS),
    "Crypt4GH": ((b"crypt4gh\1",), "decrypt it first"),
    "an SRA run": ((b"NCBI.sra",), _CONVERT),
    "SFF": ((b".sff\0",), _CONVERT),
    "2bit": ((b"\x43\x27\x41\x1a", b"\x1a\x41\x27\x43"), "convert it to FASTA first"),
    "POD5": ((b"\x8bPOD\r\n\x1a\n",), _BASECALL),
    "BLOW5": ((b"BLOW5\1",), _BASECALL),
    "HDF5": ((b"\x89HDF\r\n\x1a\n",), ""),
}
# These have no first bytes of their own, or none that are published. SPRING writes a tar file.
_BY_SUFFIX = {
    ".fast5": ("FAST5", _BASECALL),
    ".ora": ("ORA", _DECOMPRESS),
    ".spring": ("SPRING", _DECOMPRESS),
    ".genozip": ("Genozip", _DECOMPRESS),
    ".dsrc": ("DSRC", _DECOMPRESS),
    ".lzma": ("LZMA data", _DECOMPRESS),
    ".br": ("Brotli data", _DECOMPRESS),
    ".gpg": ("OpenPGP data", "decrypt it first"),
}
_REMEDIES = {
    "BAM": _IMPORT,
    TAR: _EXTRACT,
    **{format: remedy for format, (_, remedy) in _BY_MAGIC.items()},
    **dict(_BY_SUFFIX.values()),
}
_TAR_MAGICS, _TAR_MAGIC_AT = (b"ustar\0", b"ustar  \0"), 257


def bgzf_format(head: bytes) -> str | None:
    """Name the format of unwrapped content that belongs inside BGZF."""
    return _IN_BGZF.get(head[:4])


def container_format(head: bytes, path: str) -> str | None:
    """Name the format of content that holds no records, if it is a known one."""
    if by_suffix := _BY_SUFFIX.get(os.path.splitext(unwrapped_name(path))[1].lower()):
        return by_suffix[0]
    if head.startswith(_TAR_MAGICS, _TAR_MAGIC_AT):
        return TAR
    return next((name for name, (magics, _) in _BY_MAGIC.items() if head.startswith(magics)), None)


def remedy_for(format: str) -> str:
    """Say how to get at the sequences in a format. The text is empty if there is no known way."""
    return _REMEDIES.get(format, "")
