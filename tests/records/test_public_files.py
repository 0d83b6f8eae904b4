"""Files from elsewhere, if DNAZIP_TEST_FILES names a folder of them."""

import os
from pathlib import Path

import pytest

import dnazip
from support.project import ROOT
from support.synthetic import archive_of_anything

PUBLIC_FILES = Path(os.environ.get("DNAZIP_TEST_FILES", ROOT.parent / "shared/corpus/formats"))


@pytest.mark.skipif(not PUBLIC_FILES.is_dir(), reason="set DNAZIP_TEST_FILES to a folder of files")
def test_public_format_files_come_back():
    paths = [path for path in PUBLIC_FILES.rglob("*") if path.is_file()]
    assert paths
    for path in paths:
        content = path.read_bytes()
        assert dnazip.decompress(archive_of_anything(content)) == content, path


@pytest.mark.skipif(not PUBLIC_FILES.is_dir(), reason="set DNAZIP_TEST_FILES to a folder of files")
def test_public_fastq_files_are_refused_only_if_named_as_errors():
    for path in [*PUBLIC_FILES.rglob("*.fastq"), *PUBLIC_FILES.rglob("*.fq")]:
        if path.name.startswith("error_"):
            with pytest.raises(dnazip.InputError, match=r"line \d+ "):
                dnazip.compress(path.read_bytes(), strict=True)
        else:
            assert dnazip.info(dnazip.compress(path.read_bytes(), strict=True)).records, path
