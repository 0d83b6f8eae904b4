import gzip
import http.server
import json
import os
import subprocess
import sys
import threading
from hashlib import md5

import pysam
import pytest

import dnazip
from dnazip.files import bgzf
from support.formats.sam import HEADER, PAIRS, SINGLE, line, write_reads
from support.synthetic import bases

GENOME = bases(500)
ALIGNED = f"@HD\tVN:1.6\n@SQ\tSN:c\tLN:{len(GENOME)}\n"


def samtools_fastq(path):
    script = "import pysam, sys; pysam.fastq('-T', '*', sys.argv[1], save_stdout='/dev/stdout')"
    return subprocess.check_output([sys.executable, "-c", script, path])


@pytest.mark.parametrize("suffix", ["sam", "bam", "cram"])
def test_it_stores_what_samtools_gives(run, tmp_path, suffix):
    write_reads(path := tmp_path / f"reads.{suffix}", SINGLE)
    assert "conversion" in run("import", path.name)[1]
    content = dnazip.decompress((tmp_path / "reads.fq.dnz").read_bytes())
    assert content == samtools_fastq(path)
    assert content.count(b"\tML:B:C,7") == 50
    assert "exists" in run("import", path.name, status=1)[1]


def test_mates_become_paired_files(run, tmp_path):
    write_reads(tmp_path / "run.bam", PAIRS)
    run("import", "run.bam", "-1", "-o", "out.dnz")
    assert dnazip.info(tmp_path / "out.dnz").files == ("run_1.fq", "run_2.fq")
    assert run("cat", "--interleave", "out.dnz")[0] == samtools_fastq(tmp_path / "run.bam")


def test_a_read_without_its_mate_or_a_pipe_gives_one_file(run, tmp_path):
    write_reads(path := tmp_path / "run.bam", PAIRS[:41] + PAIRS[42:60] + SINGLE[:1])
    assert dnazip.decompress(run("import", "-c", "run.bam")[0]) == samtools_fastq(path)
    write_reads(path, PAIRS[:10])
    assert dnazip.decompress(run("import", input=path.read_bytes())[0]) == samtools_fastq(path)


def test_bad_input_leaves_no_archive(run, tmp_path, genome_file):
    write_reads(path := tmp_path / "run.bam", SINGLE * 300)
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    assert "run.bam" in run("import", "run.bam", status=1)[1]
    assert "dnazip compress" in run("import", "genome.fa", status=1)[1]
    assert "input" in run("import", "run.bam", "-fo", "run.bam", status=1)[1]
    assert sorted(tmp_path.iterdir()) == [genome_file, path]


def sam(lines, header=HEADER):
    return (header + "".join(f"{each}\n" for each in lines)).encode()


def aligned(name, flag, letters="ACGTMRVHN", qualities="ABCDEFGHI"):
    return f"{name}\t{flag}\tc\t1\t60\t9M\t*\t0\t0\t{letters}\t{qualities}\tXA:i:1"


def refusal(run, tmp_path, stored, name="in.bam", **options):
    """What is said of an input that must fail both as a file and from a pipe."""
    (tmp_path / name).write_bytes(stored)
    said = run("import", name, "-o", "out.dnz", status=1, **options)[1]
    piped = run("import", "-o", "out.dnz", input=stored, status=1, **options)[1]
    assert piped == said.replace(name, "<stdin>")
    assert not (tmp_path / "out.dnz").exists()
    return said


def test_reads_that_share_a_name_are_all_kept(run):
    twins = [f"r\t4\t*\t0\t0\t*\t*\t0\t0\t{each}\tIIII" for each in ("ACGT", "GGCC", "ACGT")]
    archive, said = run("import", "-q", input=sam(twins + PAIRS[:2] * 2, header=HEADER))
    lines = dnazip.decompress(archive).splitlines()
    assert lines[1::4][:3] == [b"ACGT", b"GGCC", b"ACGT"]
    assert [title.split()[0] for title in lines[::4]] == [b"@r"] * 3 + [b"@r0/1", b"@r0/2"] * 2
    assert not said


@pytest.mark.parametrize("wrap", [bytes, gzip.compress], ids=["plain", "gzip"])
def test_aligned_reads_come_out_as_samtools_gives_them(run, tmp_path, wrap):
    lines = [
        *(aligned("a", flag) for flag in (2048, 16, 256)),
        *(aligned("b", flag) for flag in (147, 2048 + 147, 99)),
        aligned("c", 256, "*", "*"),
        "d\t4\t*\t0\t0\t*\t*\t0\t0\t*\t*",
        "e\t4\t*\t0\t0\t*\t*\t0\t0\tA\t+",
        aligned("f", 73),
    ]
    (path := tmp_path / "a.sam.gz").write_bytes(wrap(sam(lines, ALIGNED)))
    content = dnazip.decompress(run("import", "-c", path.name)[0])
    assert content.startswith(b"@a\tXA:i:1\nNDBYKACGT\n+\nIHGFEDCBA\n@b/1")
    assert content == samtools_fastq(path)


def test_sam_needs_no_header(run):
    assert dnazip.info(run("import", input=sam(SINGLE, header=""))[0]).records == 50


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        (PAIRS[::2] + PAIRS[1::2], "`samtools collate`"),
        ([PAIRS[0], SINGLE[9], PAIRS[1]], "r0"),
        ([aligned("a", 0), aligned("b", 2048)], "primary"),
        ([aligned("a", 65), aligned("a", 256 + 129)], "primary"),
        ([aligned("a", 0), aligned("b", 0, qualities="*")], "qualities"),
        ([aligned("a", 0, "ACG===ACG")], "="),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_reads_that_would_be_lost_unpaired_or_made_up_are_refused(run, tmp_path, lines, cause):
    assert cause in refusal(run, tmp_path, sam(lines, ALIGNED), "in.sam")


@pytest.mark.parametrize("wrap", [bytes, gzip.compress], ids=["plain", "gzip"])
def test_fastq_is_refused(run, tmp_path, wrap):
    assert "dnazip compress" in refusal(run, tmp_path, wrap(b"@AB\tnote\nACGT\n+\nIIII\n"))


@pytest.mark.parametrize(
    ("suffix", "lost"), [("bam", len(bgzf.EOF_BLOCK)), ("cram", 38), ("sam", 8)]
)
def test_a_file_cut_between_blocks_or_tags_is_refused(run, tmp_path, suffix, lost):
    write_reads(path := tmp_path / f"whole.{suffix}", [line(7, 4)])
    assert "cut" in refusal(run, tmp_path, path.read_bytes()[:-lost])


@pytest.mark.parametrize(
    "wrap", [gzip.compress, lambda text: bgzf.compress_blocks(memoryview(text))]
)
def test_compressed_sam_without_its_end_is_refused(run, tmp_path, wrap):
    stored = wrap(sam(PAIRS[:400]))
    assert refusal(run, tmp_path, stored[:-8] if wrap is gzip.compress else stored, "in.sam.gz")


def test_the_empty_output_of_a_failed_program_is_refused(run, tmp_path):
    assert "empty" in refusal(run, tmp_path, b"")


@pytest.fixture
def server(monkeypatch):
    """The address of a local server, which must get no request."""
    asked = []

    class Handler(http.server.BaseHTTPRequestHandler):
        def log_message(self, *_):
            asked.append(self.path)

    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with http.server.HTTPServer(("127.0.0.1", 0), Handler) as listening:
        threading.Thread(target=listening.serve_forever, args=[0.01], daemon=True).start()
        yield f"http://127.0.0.1:{listening.server_port}"
        listening.shutdown()
    assert not asked


@pytest.mark.parametrize("wrap", [bytes, gzip.compress], ids=["plain", "gzip"])
def test_a_ticket_is_not_followed(run, tmp_path, server, wrap):
    ticket = json.dumps({"htsget": {"format": "BAM", "urls": [{"url": f"{server}/a.bam"}]}})
    for stored in (ticket.encode(), b"crypt4gh\1\0\0\0\1\0\0\0"):
        assert "SAM" in refusal(run, tmp_path, wrap(stored))


def cram_on(tmp_path, place):
    """An aligned CRAM whose header says that its reference is at that place."""
    digest = md5(GENOME).hexdigest()
    (tmp_path / "known").mkdir()
    (tmp_path / "known" / digest).write_bytes(GENOME)
    header = f"{ALIGNED[:-1]}\tM5:{digest}\tUR:{place}\n"
    path, record = tmp_path / "a.cram", aligned("a", 0, GENOME[:9].decode())
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("REF_PATH", str(tmp_path / "known"))
        with pysam.AlignmentFile(path, "wc", text=header) as file:
            file.write(pysam.AlignedSegment.fromstring(record, file.header))
    with pysam.AlignmentFile(path) as file:
        assert file.header["SQ"][0]["UR"] == place
    return path.read_bytes()


@pytest.mark.parametrize("place", ["{}/g.fa", "file:{}/g.fa", "file:preload:{}/g.fa"])
def test_a_reference_is_not_fetched_from_where_the_header_says(run, tmp_path, server, place):
    assert "server" in refusal(run, tmp_path, cram_on(tmp_path, place.format(server)))


@pytest.mark.parametrize("entry", ["{}/%s", "URL={}/%s"])
def test_only_the_folders_of_ref_path_are_searched(run, tmp_path, server, monkeypatch, entry):
    stored = cram_on(tmp_path, "gone.fa")
    monkeypatch.setenv("REF_PATH", f"{entry.format(server)}:{tmp_path}/cache")
    assert "server" in refusal(run, tmp_path, stored)
    (tmp_path / "cache").mkdir()
    (tmp_path / "cache" / md5(GENOME).hexdigest()).write_bytes(GENOME)
    content = dnazip.decompress(run("import", input=stored)[0])
    assert content == b"@a\tXA:i:1\n%b\n+\nABCDEFGHI\n" % GENOME[:9]


def test_no_script_in_the_current_folder_is_run(run, tmp_path):
    # Python itself loads some modules to carry out `-m`, before dnazip has a say.
    (tmp_path / "probe.py").write_text("import sys; print(*sys.modules)")
    loaded = subprocess.check_output([sys.executable, "-m", "probe"], cwd=tmp_path, text=True)
    for name in {*sys.stdlib_module_names, "pysam", "xxhash"} - {*loaded.split()}:
        (tmp_path / f"{name}.py").write_text("open('ran', 'w')")
    assert dnazip.info(run("import", input=sam(SINGLE))[0]).records == 50
    assert "ran" not in os.listdir(tmp_path)
