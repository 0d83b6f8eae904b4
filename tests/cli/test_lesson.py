"""The files of one folder share the search for their qualities' contexts."""

from dnazip.cli import main
from dnazip.coders.reads import qualities
from support.folders import read_tree, write_tree
from support.sequencer import fastq, shotgun
from support.synthetic import bases

READS = shotgun(bases(3000, 1), 900, 100)
FILES = {f"{n}.fq": fastq(READS[300 * n :][: 300 - n]) for n in range(3)}
FILES["other.fq"] = fastq(
    read._replace(qualities=b"#F" * 50) for read in READS[:200] if len(read.qualities) == 100
)


def test_only_unlike_files_search_and_threads_change_no_byte(tmp_path, monkeypatch):
    searches, search = [], qualities.search_layout
    monkeypatch.setattr(
        qualities, "search_layout", lambda *given: searches.append(1) or search(*given)
    )
    monkeypatch.chdir(write_tree(tmp_path / "run", FILES).parent)
    for threads in "13":
        assert main(["compress", "-qr", "-t", threads, "run", "--output-dir", threads]) == 0
    assert len(searches) == 4
    assert read_tree("1") == read_tree("3")
    assert main(["decompress", "-qr", "1", "--output-dir", "back"]) == 0
    assert read_tree("back") == FILES
