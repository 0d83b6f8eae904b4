"""Read the instrument and the flow cell from the name of a read.

A name must fit a maker's whole layout, since nothing is better than a wrong guess. Each pattern is
behind a quick test, because compiling them all would add a fiftieth to the time of a small genome.
"""

import re

# As numbers, these are found in bytes several times as fast.
_COLON, _EQUALS, _SLASH, _LANE, _COLUMN, _ROW = b":=/LCR"

# fastq-dump and the ENA put an accession and a number before the name that was submitted.
_ARCHIVES = {b"SRR", b"ERR", b"DRR"}

# instrument:run:flow cell:lane:tile:x:y, from Casava 1.8 on. Trimmers may put a barcode before it.
_CASAVA = (
    rb"(?![ACGTN+]{6,}[_-])(?P<instrument>[\w-]+):\d+:"
    rb"(?P<flow_cell>(?=[\d-]*[A-Za-z]|\d{10})[A-Za-z\d-]{5,}):\d{1,2}:\d+:\d+:\d+(?![\d.])"
)
# Element's are the same, but the run has a name.
_ELEMENT = rb"(?P<instrument>[\w-]+):[\w-]+:(?P<flow_cell>\d{10}):[12]:\d{5}:\d+:\d+(?![\d.])"
# instrument[_run[_flow cell]]:lane:tile:x:y. Centres also put a run or a flow cell in the first
# field, so only Illumina's own names for instruments and flow cells are taken.
_BEFORE_CASAVA = (
    rb"(?:(?P<instrument>(?:HWI|HWUSI|ILLUMINA|SOLEXA)-[A-Z\d]+|EAS\d+)(?:_\d+)?(?:_|(?=:)))?"
    rb"(?:(?P<flow_cell>FC[A-Z\d]{5,9}|[A-Z\d]{7}XX)|(?(instrument)[\w-]*|(?!)))"
    rb":[1-8]:\d+:-?\d+:-?\d+(?:[#/]|\Z)"
)
# MGI's flow cell, lane, column and row.
_DNBSEQ = rb"(?P<flow_cell>[A-Za-z]{1,3}\d{6,}[A-Z]{0,2})L\dC\d{3}R\d{3}"
# PacBio's movie stands for the SMRT Cell, as it does in the PU field of their BAM. That of an RS II
# is too long to keep whole, but its start is unique.
_MOVIE = rb"(?P<flow_cell>m(?P<instrument>\d{5}[A-Za-z]?)_\d{6}_\d{6}(?:_s\d)?)/\d"
_RS_MOVIE = rb"(?P<flow_cell>m\d{6}_\d{6}_(?P<instrument>[A-Za-z\d]+))_c\d+_s\d_[pX]\d/\d"
# MinKNOW's field; or after a Nanopore read's UUID, the PU tag or MinKNOW's name for the raw file.
# The RG tag has only the run and the model.
_FLOW_CELL_FIELD = rb"\sflow_cell_id=([\w-]+)(?!\S)"
_UUID = rb"[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}"
_PLATFORM_UNIT = rb"\sPU:Z:([A-Z]{3}\d{3,5})(?!\S)"
_RAW_FILE = rb"\sfn:Z:([A-Z]{3}\d{3,5})_(?:pass_|fail_|skip_|[\da-f]{8}_)"


def _nanopore_flow_cell(name: bytes) -> bytes:
    found = _EQUALS in name and b"flow_cell_id=" in name and re.search(_FLOW_CELL_FIELD, name)
    if not found and _COLON in name and b":Z:" in name and re.match(_UUID, name):
        found = re.search(_PLATFORM_UNIT, name) or re.search(_RAW_FILE, name)
    return found[1] if found else b""


def _layouts_for(word: bytes) -> tuple[bytes, ...]:
    if _COLON in word and word.count(_COLON) >= 4:
        return _CASAVA, _ELEMENT, _BEFORE_CASAVA
    if word[:1] == b"m" and _SLASH in word:
        return _MOVIE, _RS_MOVIE
    return (_DNBSEQ,) if _LANE in word and _COLUMN in word and _ROW in word else ()


def origin_of(name: bytes) -> tuple[bytes, bytes]:
    """Return the instrument and the flow cell of a read, each empty if its name does not tell."""
    words = name.split(None, 2) or [b""]
    has_comment = len(words) > 1
    word = words[1] if has_comment and words[0][:3] in _ARCHIVES else words[0]
    for layout in _layouts_for(word):
        if found := re.match(layout, word):
            fields = found.groupdict(b"")
            return fields.get("instrument", b""), fields["flow_cell"]
    return b"", _nanopore_flow_cell(name) if has_comment else b""
