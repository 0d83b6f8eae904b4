"""What a fresh process loads."""

import os
import sys

import pytest

import dnazip
from dnazip.algorithms.statistical import STATISTICAL_CODERS
from dnazip.coders.ids import CODER_NAMES
from support.project import python
from support.sequencer import fastq, mate_pairs
from support.synthetic import genome

NEVER_NEEDED = {
    *("dataclasses", "hashlib", "inspect", "pathlib", "queue", "shutil", "signal", "threading"),
    *("dnazip.api", "dnazip.cli.gzip_style", "dnazip.seeking.archive", "dnazip.store.earlier"),
}
NOT_NEEDED_TO_READ = {
    *("dnazip.archive.format.recipes", "dnazip.archive.write.settings", "dnazip.coders.choice"),
    *("dnazip.coders.levels", "dnazip.files.wrappers", "dnazip.seeking", "dnazip.parity"),
}


def loaded_by(command, folder):
    """Run a command in a fresh process, and return its modules and its number of quoted types."""
    script = """if True:
        import sys
        sys.path[:] = sys.argv.pop().split(":")
        quoted = []

        def note(event, details):
            if event == "compile" and sys._getframe(1).f_globals["__name__"] == "typing":
                quoted.append(details[0])

        sys.addaudithook(note)
        from dnazip.cli import main
        assert main() == 0
        print(*sys.modules)
        print(len(quoted))
    """
    # Without `site`, no .pth file loads modules of its own.
    path = ":".join([os.path.dirname(dnazip.__path__[0]), *sys.path])
    modules, quoted = python("-S", "-c", script, *command.split(), path, cwd=folder).splitlines()
    return set(modules.decode().split()), int(quoted)


@pytest.mark.parametrize(
    ("command", "unneeded"),
    [
        ("test -q -t 2 genome.fa.dnz", {"dnazip.store.commit", "dnazip.store.handling"}),
        ("decompress -q -f -t 1 genome.fa.dnz -o out", {"dnazip.archive.read.pieces"}),
    ],
)
def test_reading_a_genome_loads_only_what_it_uses(genome_file, command, unneeded):
    dnazip.compress_file(genome_file)
    modules, quoted_types = loaded_by(command, genome_file.parent)
    assert "dnazip.archive.read.reader" in modules
    assert not modules & (NEVER_NEEDED | NOT_NEEDED_TO_READ | unneeded)
    # The first one sets up Python's compiler, which costs as much as ten modules.
    assert quoted_types == 0


def test_replacing_the_archive_of_one_file_loads_no_reader(tmp_path):
    (tmp_path / "reads.fq").write_bytes(fastq(mate_pairs(genome(900), 200, 50)[0]))
    dnazip.compress_file(tmp_path / "reads.fq")
    modules, quoted_types = loaded_by("compress -q -f -t 1 reads.fq", tmp_path)
    assert "dnazip.archive.write.writer" in modules
    assert not modules & {*NEVER_NEEDED, "dnazip.archive.read"}
    assert quoted_types == 0


def test_the_coders_that_load_on_first_use_are_named_as_they_name_themselves():
    assert [coder.name for coder in STATISTICAL_CODERS] == [CODER_NAMES[n] for n in range(8)]


def test_the_main_path_imports_nothing_heavy(genome_file):
    script = """if True:
        import sys
        from dnazip.cli import main
        asked = []
        sys.addaudithook(lambda event, details: event == "import" and asked.append(details[0]))
        assert main(["compress", "--rm", "genome.fa"]) == main(["decompress", "genome.fa.dnz"]) == 0
        print(*asked, *sys.modules)
    """
    imported = set(python("-c", script, cwd=genome_file.parent).decode().split())
    assert "dnazip.archive.read.reader" in imported
    assert not imported & {"numpy", "Bio", "pysam", "tqdm"}


def test_the_environment_can_force_the_portable_kernels(tmp_path):
    script = "from dnazip._core.base import cpu; print(cpu.uses_avx2())"
    assert (
        python("-c", script, cwd=tmp_path, env=os.environ | {"DNAZIP_PORTABLE": "1"}) == b"False\n"
    )


def test_the_offline_methods_do_not_import_numpy():
    script = """if True:
        import sys, dnazip
        heuristics = dnazip.algorithms.Heuristics(queue=3)
        content = b">a\\n" + b"ACGGT" * 999
        archive = dnazip.compress(content, method="offline1", heuristics=heuristics)
        print(len(dnazip.decompress(archive)), "numpy" in sys.modules)
    """
    assert python("-c", script) == b"4998 False\n"
