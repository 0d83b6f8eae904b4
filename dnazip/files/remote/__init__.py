"""URLs in place of paths. Only the modules that use one load fsspec."""

import os

_SEPARATOR = "://"


def is_url(source: object) -> bool:
    scheme, found, _ = source.partition(_SEPARATOR) if isinstance(source, str) else ("", "", "")
    return bool(found and scheme[1:] and scheme.isascii() and scheme.replace("+", "").isalnum())


def without_secrets(text: str) -> str:
    """Leave the user, the password and the query out of each URL in a text."""
    if _SEPARATOR not in text:
        return text
    import re

    # A key of S3 may have a slash, so a colon that starts no port is taken for a password's.
    text = re.sub(r"://(?:[^/\s]*@|[^/\s:\[]*:(?!\d+/)[^\s@]*@)", _SEPARATOR, text)
    return re.sub(r"(://[^?#\s]*)[?#]\S*?(?=[:,;'\"]?(?:\s|$))", r"\1", text)


def public_name(path: str) -> str:
    """Return a path as it is, and a URL as it may be shown or stored."""
    return without_secrets(path.replace(" ", "%20")) if is_url(path) else path


def local_name(path: str) -> str:
    """Return the path that an output is named after: for a URL, a file in the current folder."""
    if not is_url(path):
        return path
    from urllib.parse import unquote

    return os.path.basename(unquote(public_name(path)))
