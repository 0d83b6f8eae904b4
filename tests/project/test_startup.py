"""What a fresh process loads."""

import os

from support.project import python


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
