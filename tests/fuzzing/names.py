"""The targets for templates of names, with arrays that are too short for a block to code so."""

from contextlib import suppress

from dnazip._core.names import template_decoder, template_encoder
from dnazip._core.sequence.read_table import ReadTable
from dnazip.binary import varints
from support.read_names import LENGTHS, STYLES, of_every_mode, reads_named

_COUNT = 24
_TABLE = ReadTable(varints(8 * length for length in LENGTHS[:_COUNT]))


def _arrays():
    runs = [*(reads_named(style)[:_COUNT] for style in STYLES), of_every_mode(_COUNT // 2)]
    return [b"".join(read.name + b"\n" for read in reads) for reads in runs]


def _encoded(names):
    return template_encoder.encode(names, _TABLE, 1 << 24)


def code_names(data):
    names = data + b"\n"
    if (payload := _encoded(names)) is not None:
        assert bytes(template_decoder.decode(payload, len(names), _TABLE)) == names


def decode_names(data):
    """The first two bytes are the size."""
    size = int.from_bytes(data[:2], "little")
    with suppress(ValueError):
        assert len(template_decoder.decode(data[2:], size, _TABLE)) == size


def _payloads():
    return [len(names).to_bytes(2, "little") + bytes(_encoded(names)) for names in _arrays()]


TARGETS = {
    "template_encoder": (code_names, lambda: [names[:-1] for names in _arrays()]),
    "template_decoder": (decode_names, _payloads),
}
