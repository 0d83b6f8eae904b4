"""Where the project's files are, how to run its scripts, and made-up trees of sources."""

import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
TESTS = ROOT / "tests"


def python(*words, **options):
    return subprocess.run(
        [sys.executable, *words], check=True, capture_output=True, **options
    ).stdout


def write_files(root, texts):
    for name, text in texts.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text)
    return root
