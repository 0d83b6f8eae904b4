"""The target for lists of sums."""

import gzip
import hashlib
import tempfile
from contextlib import suppress

from dnazip.errors import InputError
from dnazip.files.sum_lists import ListedSums, sums_in
from support.folders import write_tree

_A, _B = (hashlib.md5(text).hexdigest() for text in (b"a", b"b"))
_LISTS = [
    f"{_A}  s/a_1.fq.gz\n\\{_B} */out/s/a\\nb\n{_A}{_B}  c\n",
    f"{_A}  a\nb\0{_B}  /out/s/a_1.fq.gz\0",
    f"MD5 (a_1.fq.gz) = {_A}\nSHA256(c)= {_A}{_B}\n{_B}",
    f'id;file;md5;md5_unzipped\n"x;y";s/a_1.fq.gz;{_A};{_B}\na b.fq: {_B}',
    f"run\tfastq_md5\tfastq_ftp\tbam\nx\t{_A};{_B}\tftp/s/a_1.fq.gz;ftp/s/a_2.fq.gz\tx.bam",
    f"Algorithm : MD5\nHash      : {_A}\nPath      : C:\\my run\\s\\a\n{'':12}_1.fq.gz",
    f"MD5 hash of file a_1.fq.gz:\r\n{bytes.fromhex(_B).hex(' ')}\r\n",
]


def read_list(data):
    """The data is the list of a delivery that has one file."""
    with tempfile.TemporaryDirectory() as scratch, suppress(InputError):
        run = write_tree(scratch, {"run/md5.txt": data, "run/s/a_1.fq.gz": b"a"}) / "run"
        sums = list(sums_in(run / "md5.txt"))
        assert all(len(each.digest) == hashlib.new(each.algorithm).digest_size for each in sums)
        listed, digests = ListedSums([run]), {each.digest for each in sums}
        missing = listed.never_arrived([run])
        assert all(path.startswith(str(run)) for path in missing)
        assert {*missing.values(), listed.sum_of(str(run / "s/a_1.fq.gz"))} <= digests


def list_seeds():
    plain = [text.encode() for text in _LISTS]
    return [*plain, _LISTS[5].encode("utf-16"), gzip.compress(plain[0], mtime=0)]


TARGETS = {"sums": (read_list, list_seeds)}
