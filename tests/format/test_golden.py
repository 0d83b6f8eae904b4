"""What a released dnazip wrote is read for ever."""

import io
import re
import shutil
from hashlib import sha256

import pytest

import dnazip
from dnazip.algorithms.recipes import FINAL_CODERS, STAGE_NAMES
from dnazip.archive.write.settings import METHODS
from dnazip.coders.ids import CODER_NAMES
from golden import FOLDER, REFERENCE, listed, path_of
from plain_decoder import decode_archive, decode_delivered, decode_files
from support.folders import TIME_NS, read_tree
from support.project import python

READABLE, DELIVERED, REJECTED = map(listed, ["readable", "delivered", "rejected"])


def slow_if_large(name):
    return pytest.param(name, marks=[pytest.mark.slow] if name.startswith("large") else [])


@pytest.mark.usefixtures("_either_backend")
@pytest.mark.parametrize("name", [slow_if_large(name) for name in READABLE])
def test_it_is_restored(name):
    path = path_of("readable", name)
    files = [io.BytesIO() for _ in dnazip.info(path).files or [name]]
    dnazip.decompress_file(path, files, reference=REFERENCE, check_md5=True)
    assert sha256(b"".join(file.getvalue() for file in files)).hexdigest() == READABLE[name]


@pytest.mark.parametrize("name", [name for name in READABLE if not name.startswith("large")])
@pytest.mark.slow
def test_the_specification_gives_the_same(name):
    bases = re.sub(rb">.*|[^ACGT]", b"", REFERENCE.read_bytes().upper())
    content = decode_archive(path_of("readable", name).read_bytes(), bases)
    assert sha256(content).hexdigest() == READABLE[name]


@pytest.mark.parametrize("name", [name for name in READABLE if not name.startswith("large")])
def test_each_file_alone_is_as_among_all(name, tmp_path):
    dnazip.unpack(path := path_of("readable", name), tmp_path / "all", reference=REFERENCE)
    for number, (file, content) in enumerate(read_tree(tmp_path / "all").items()):
        dnazip.unpack(path, tmp_path / str(number), [file], reference=REFERENCE)
        assert read_tree(tmp_path / str(number)) == {file: content}


@pytest.mark.parametrize("name", [name for name in READABLE if re.search("genome|pages", name)])
def test_its_regions_are_fetched(name):
    path = path_of("readable", name)
    letters = "".join(
        dnazip.decompress(path.read_bytes(), reference=REFERENCE).decode().split()[1:]
    )
    with dnazip.FastaFile(path, reference=REFERENCE) as opened:
        assert opened.fetch("seq0", len(letters) - 700) == letters[-700:]


def test_its_files_are_unpacked(tmp_path):
    path = path_of("readable", "collection")
    dnazip.unpack(path, tmp_path)
    files = decode_files(path.read_bytes())
    assert sorted(files) == [b"a", b"a/empty", b"a/one.fa", b"a/two.fa", b"b", b"c.fa", b"d.fq"]
    assert files[b"b"] == (b"notes", 0o640, TIME_NS)
    for name, (content, mode, time) in files.items():
        restored = tmp_path / name.decode()
        assert (restored.stat().st_mode & 0o40777, restored.stat().st_mtime_ns) == (mode, time)
        assert restored.is_dir() or restored.read_bytes() == content


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize("name", DELIVERED)
def test_its_files_come_back_as_they_were_delivered(name, threads, tmp_path):
    dnazip.unpack(path_of("delivered", name), tmp_path, threads=threads)
    files = b"".join(content for _, content in sorted(read_tree(tmp_path).items()))
    assert sha256(files).hexdigest() == DELIVERED[name]


@pytest.mark.parametrize("name", DELIVERED)
@pytest.mark.slow
def test_the_specification_gives_the_same_deliveries(name, tmp_path):
    dnazip.unpack(path := path_of("delivered", name), tmp_path)
    assert sorted(decode_delivered(path.read_bytes())) == sorted(read_tree(tmp_path).values())


@pytest.mark.parametrize(
    ("kind", "name"),
    [("delivered", "collection"), ("readable", "catalogue-paired"), ("readable", "aligned-reads")],
)
@pytest.mark.slow
def test_the_plain_decoder_runs_as_a_script_without_dnazip(kind, name, tmp_path):
    dnazip.unpack(path := path_of(kind, name), tmp_path / "usual", reference=REFERENCE)
    script = shutil.copytree(FOLDER.parent / "plain_decoder", tmp_path / "plain_decoder")
    (tmp_path / "dnazip.py").write_text("raise ImportError")
    python(script, path, "plain", "--reference", REFERENCE, cwd=tmp_path)
    assert read_tree(tmp_path / "plain").items() >= read_tree(tmp_path / "usual").items()


@pytest.mark.parametrize("name", REJECTED)
def test_it_is_rejected(name):
    with pytest.raises(dnazip.ArchiveError, match=re.escape(REJECTED[name])):
        dnazip.decompress(path_of("rejected", name).read_bytes())


def test_together_they_use_every_coder_stage_and_method():
    rows = [row for name in READABLE for row in dnazip.info(path_of("readable", name)).arrays]
    assert {row.coder_id for row in rows} == set(CODER_NAMES)
    assert {word for row in rows for word in row.coder.split("+")} >= {*STAGE_NAMES, *FINAL_CODERS}
    assert {f"method-{method}" for method in METHODS if method != "auto"} <= set(READABLE)


def test_every_archive_is_listed():
    for kind, names in (("readable", READABLE), ("delivered", DELIVERED), ("rejected", REJECTED)):
        assert {path.stem for path in (FOLDER / kind).iterdir()} == set(names)
