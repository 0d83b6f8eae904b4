"""The limits that Linux's control groups, of either version, put on this process."""

import os
from collections.abc import Iterator
from contextlib import suppress

_OWN_PROCESS = "/proc/self"


def _text(folder: str, name: str) -> str:
    try:
        with open(os.path.join(folder, name), "rb") as file:
            return os.fsdecode(file.read())
    except OSError:
        return ""


def _unescaped(path: str) -> str:
    for character in " \t\n\\":
        path = path.replace(f"\\{ord(character):03o}", character)
    return path


def _mounts(controller: str, process: str) -> Iterator[tuple[str, str, str]]:
    """Yield each mount's controller (empty in version 2), the group at its top, and its path."""
    for line in _text(process, "mountinfo").split("\n"):
        mount, _, system = line.partition(" - ")
        kind, _, options = system.partition(" ")
        if kind == "cgroup2" or (
            kind == "cgroup" and controller in options.replace(",", " ").split()
        ):
            with suppress(ValueError):
                top, place = map(_unescaped, mount.split(" ")[3:5])
                yield controller if kind == "cgroup" else "", top, place


def group_folders(controller: str, process: str = _OWN_PROCESS) -> Iterator[str]:
    """Yield the folders of the process's group and of the visible groups above it."""
    lines = (line.split(":", 2) for line in _text(process, "cgroup").split("\n"))
    groups = {name: line[2] for line in lines if line[2:] for name in line[1].split(",")}
    for name, top, place in _mounts(controller, process) if groups else ():
        # A container may be told its group's whole path, and yet see only that group.
        group, top = f"{groups.get(name, '')}/", f"{top.rstrip('/')}/"
        steps = [step for step in group.removeprefix(top).split("/") if step]
        if name in groups and group.startswith(top) and ".." not in steps:
            for depth in range(len(steps) + 1):
                yield os.path.join(place, *steps[:depth])


def _cpus_of(folder: str) -> int | None:
    words = _text(folder, "cpu.max").split() or [
        _text(folder, f"cpu.cfs_{name}_us") for name in ("quota", "period")
    ]
    try:
        quota, period = map(int, words)
    except ValueError:  # "max", or no such file
        return None
    return -(-quota // period) if min(quota, period) > 0 else None


def cpu_quota(process: str = _OWN_PROCESS) -> int | None:
    """Return how many CPUs the process may keep busy, rounded up, or None for no limit."""
    return min(filter(None, map(_cpus_of, group_folders("cpu", process))), default=None)


def _bytes_of(folder: str) -> int | None:
    """Return a group's limit on memory. `memory.high` counts, since a process crawls above it."""
    names = ("memory.max", "memory.high", "memory.limit_in_bytes")
    limits = (_text(folder, name).strip() for name in names)
    return min((int(limit) for limit in limits if limit.isdecimal()), default=None)


def memory_limit(process: str = _OWN_PROCESS) -> int | None:
    """Return the bytes of memory that the process may use, or None for no limit."""
    return min(filter(None, map(_bytes_of, group_folders("memory", process))), default=None)
