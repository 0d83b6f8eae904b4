"""Compare originals with what their archive restores, and write a receipt if they agree."""

import argparse
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from receipts import receipt_text
from unwrapping import HEAD_BYTES, WrapperError, unwrapped


def difference(original: str, restored: str) -> str | None:
    position = 0
    try:
        with open(restored, "rb") as copy, open(original, "rb") as file:
            # dnazip leaves the wrapper on a format that needs it, such as BAM.
            ahead = copy.read(HEAD_BYTES)
            for piece in unwrapped(file, until=ahead)[1]:
                ahead += copy.read(len(piece))
                if not ahead.startswith(piece):
                    break
                ahead, position = ahead[len(piece) :], position + len(piece)
            else:
                if not ahead:
                    return None
    except (OSError, WrapperError) as error:
        return f"{original}: {error}"
    return f"{original} and its archive differ: the first {position} bytes are known to agree"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--archive", required=True)
    parser.add_argument("--receipt", required=True)
    parser.add_argument("files", nargs="+", help="the originals, and then their restored copies")
    arguments = parser.parse_args()
    half = len(arguments.files) // 2
    originals, restored = arguments.files[:half], arguments.files[half:]
    receipt = receipt_text(originals, arguments.archive)
    # One process fills both pipes, so they must be read together.
    with ThreadPoolExecutor(half) as pool:
        differences = [each for each in pool.map(difference, originals, restored) if each]
    if differences:
        sys.exit("\n".join(differences))
    Path(arguments.receipt).write_text(receipt)


if __name__ == "__main__":
    main()
