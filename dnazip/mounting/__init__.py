"""The members of archives as ordinary files, for programs that know nothing of dnazip."""
