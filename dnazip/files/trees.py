"""Names of files below a folder."""

from collections.abc import Iterable, Iterator


def name_inside(path: str) -> str:
    """Return a path as tar stores it: without a leading slash, and from after the last `..`."""
    parts = [part for part in path.split("/") if part not in ("", ".")]
    while ".." in parts:
        del parts[: parts.index("..") + 1]
    return "/".join(parts)


def is_inside(name: str) -> bool:
    return bool(name) and name == name_inside(name)


def folders_above(name: str) -> Iterator[str]:
    """Yield the folders that a name lies in, from the innermost."""
    while name := name.rpartition("/")[0]:
        yield name


def first_clash(names: Iterable[tuple[str, bool]]) -> str | None:
    """Return the first name that is used twice, unless both times as a folder, or None.

    Each name comes with whether it is a folder's.
    """
    are_folders: dict[str, bool] = {}
    for name, is_folder in names:
        if name in are_folders and not (is_folder and are_folders[name]):
            return name
        are_folders[name] = is_folder
        for folder in folders_above(name):
            if not are_folders.setdefault(folder, True):
                return folder
    return None
