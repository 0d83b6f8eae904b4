"""A script that runs pysam's `samtools view` from standard input to standard output, offline.

It gets a process of its own, since samtools writes to that process's output and may end it. Its
arguments are the folders to import from.
"""

import sys

if __name__ == "__main__":
    sys.path[:] = sys.argv[1:]

import ctypes

import pysam
import pysam.libchtslib as libchtslib
from pysam.utils import SamtoolsError

_MOST_SCHEMES = 256
_TOP_PRIORITY = 999

_Open = ctypes.CFUNCTYPE(ctypes.c_void_p, ctypes.c_char_p, ctypes.c_char_p)
_IsRemote = ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_char_p)


class _SchemeHandler(ctypes.Structure):
    """`struct hFILE_scheme_handler`, through which htslib's plugins open URLs."""

    _fields_ = (
        ("open", _Open),
        ("isremote", _IsRemote),
        ("provider", ctypes.c_char_p),
        ("priority", ctypes.c_int),
        ("vopen", ctypes.c_void_p),
    )


_OPENS_NOTHING = _SchemeHandler(_Open(lambda *_: None), _IsRemote(lambda _: 1), b"", _TOP_PRIORITY)


def _go_offline() -> None:
    """Take every URL scheme but `file:` away from htslib.

    A URL can reach it through REF_PATH or a CRAM's header, in more forms than its own checks know.
    """
    htslib = ctypes.CDLL(libchtslib.__file__)
    schemes, count = (ctypes.c_char_p * _MOST_SCHEMES)(), ctypes.c_int(_MOST_SCHEMES)
    if not 0 <= htslib.hfile_list_schemes(None, schemes, ctypes.byref(count)) <= _MOST_SCHEMES:
        sys.exit("htslib cannot be kept from the network")
    for scheme in set(schemes[: count.value]) - {b"file"}:
        # The scheme is known, so htslib keeps its own copy of the name.
        htslib.hfile_add_scheme_handler(scheme, ctypes.byref(_OPENS_NOTHING))


def main() -> None:
    _go_offline()
    try:
        # A CRAM's reads get no MD and NM tags that it does not hold.
        pysam.view("--input-fmt-option", "decode_md=0", "-", save_stdout="/dev/stdout")
    except SamtoolsError as error:
        sys.exit(error.value.rpartition("stderr=")[2])
    print(pysam.view.get_messages() or "", file=sys.stderr)  # type: ignore[no-untyped-call]


if __name__ == "__main__":
    main()
