"""The sections that say which files lay in gzip or BAM, and put them back."""

from ..entropy import Stream
from .bam import rebuild_bam
from .gzip_recipe import rebuilt


def read_steps(stream):
    """Return each step's stream, the start of its file, its layer and its segment."""
    steps = []
    while stream:
        (layer, file), start, _ = divmod(stream.varint(), 4), stream.varint(), stream.varint()
        steps.append((file, start, layer, stream.take(stream.varint())))
    return steps


def read_containers(head, decode_array):
    """Return each row's container as its kind, its own steps and its suffix, or None."""
    coder, size = head.varint(), head.varint()
    rows, containers = Stream(decode_array(coder, head.rest(), size)), []
    while rows:
        containers.append(None)
        if kind := rows.varint() // 2:
            suffix = rows.take(rows.varint())
            containers[-1] = kind, read_steps(Stream(rows.take(rows.varint()))), suffix
    return containers


def _places(frame):
    """Return each row's stream and its start there, or None for an empty file in a table."""
    if frame.table is None:
        return [(file, 0) for file in range(frame.files)]
    places, per_stream, start = [], len(frame.table) // frame.files, 0
    for row, (_, size, padding, *_) in enumerate(frame.table):
        start *= row % per_stream > 0
        places.append((row // per_stream, start) if size else None)
        start += size + padding
    return places


def delivered(frame, contents):
    """Give each file that has a container, as it was delivered."""
    for container, place, content in zip(frame.containers, _places(frame), contents, strict=False):
        if container:
            kind, steps, _ = container
            steps = steps + [step for step in frame.steps if step[:2] == place]
            layers = [[step[3] for step in steps if step[2] == layer] for layer in (0, 1)]
            yield rebuilt(rebuild_bam(content, layers[1]) if kind == 2 else content, layers[0])
