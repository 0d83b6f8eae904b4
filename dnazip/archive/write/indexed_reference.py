"""A frame's reference with its two indexes, each of which is made only once a block needs it."""

from _thread import allocate_lock
from typing import TYPE_CHECKING

from dnazip.archive.memory import available_memory
from dnazip.archive.reference import Loaded
from dnazip.archive.write.settings import Settings
from dnazip.coders.dna import SeededReference, most_bases_after, seed_reference

if TYPE_CHECKING:
    from dnazip.coders.reads.alignments import Frozen


class IndexedReference:
    def __init__(self, loaded: Loaded, settings: Settings) -> None:
        self.bases, self._loaded, self._settings = loaded.bases, loaded, settings
        self.most_bases_after = most_bases_after(loaded.bases, settings.window_bits)
        self._lock = allocate_lock()
        self._seeded: SeededReference | None = None
        self._frozen: Frozen | None = None

    def seeded(self) -> SeededReference:
        """Return the reference with the DNA coder's index of seeds."""
        with self._lock:
            self._seeded = self._seeded or seed_reference(self.bases, self._settings.level)
        return self._seeded

    def frozen(self) -> "Frozen":
        """Return the reference with the index of k-mers by which reads are aligned."""
        from dnazip.archive.kmers import index_reference
        from dnazip.coders.reads.alignments import Frozen

        with self._lock:
            if not self._frozen:
                index = self._loaded.kmers or index_reference(
                    self.bases, self._settings.threads, available_memory()
                )
                self._frozen = Frozen(self.bases, index)
        return self._frozen
