"""Reads of four whole lines, and what must hold if they are passed over and parsed later."""

from dnazip._core.fastx.read_splitter import ReadSplitter
from dnazip.records.arrays import READ_ARRAYS
from support.sequencer import fastq, shotgun
from support.synthetic import bases

PLAIN = fastq(shotgun(bases(5000), 12, range(1, 90)))
REGULAR = {
    "plain": PLAIN,
    "CRLF": PLAIN.replace(b"\n", b"\r\n"),
    "a remark": PLAIN.replace(b"\n+\n", b"\n+ remark\n"),
    "empty reads": b"@e\n\n+\n\n" + PLAIN + b"@\n\n+\n\n",
    "blanks after a name": b"@a b \t\nAC\n+\nII\n" + PLAIN,
    "colours": b"@c\nT0123.\n+\nIIIIII\n" + PLAIN,
    "a CR after the qualities alone": b"@a\nAC\n+\nII\r\n" + PLAIN,
    "the name of another read": PLAIN + b"@read7\nAC\n+read8\nII\n",
}


def arrays_of(reads):
    names = (*READ_ARRAYS, "letters", "qualities")
    return reads.records, reads.table.count, [bytes(getattr(reads, name)) for name in names]


def is_passed_as_it_is_split(content):
    one, other, later = ReadSplitter(1), ReadSplitter(1), ReadSplitter(1)
    if not (passed := other.pass_over([content], [True])):
        return False
    reads, sizes = one.split([content], [True])
    assert passed == (reads.table.letters, sizes)
    assert (other.lines, other.records) == (one.lines, one.records)
    assert arrays_of(later.split_passed([content])) == arrays_of(reads)
    assert (later.lines, later.first_fault(0)) == (one.lines, one.first_fault(0))
    return True
