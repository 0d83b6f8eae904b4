import sys

# `python -m` puts the current folder first on the path, where a user's enum.py would be run in
# place of Python's. The package itself has been found by now.
if not (sys.flags.isolated or getattr(sys.flags, "safe_path", False)):
    del sys.path[0]

from dnazip.cli import main

sys.exit(main())
