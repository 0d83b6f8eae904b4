import sys

from dnazip.cli import main

sys.exit(main())
