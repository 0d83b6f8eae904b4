"""Without a command, dnazip takes gzip's flags."""

import io
import os
import tarfile

import pytest

import dnazip
from dnazip.cli.gzip_style import as_command
from dnazip.cli.options import UsageError

COMMANDS = ("compress", "decompress", "list", "test", "faidx")


@pytest.mark.parametrize(
    ("words", "meant"),
    [
        ("", "compress"),
        ("a.fa", "compress a.fa"),
        ("-9nck a.fa", "compress -9 -n -c -k a.fa"),
        ("-dc a.dnz", "decompress -c a.dnz"),
        ("a.dnz --decompress -v -dT4", "decompress a.dnz -T 4"),
        ("-cdo out.d a.dnz", "decompress -c -o out.d a.dnz"),
        ("-t 4 -@ 2 a.fa", "compress -T 4 -@ 2 a.fa"),
        ("-tv a.dnz", "test a.dnz"),
        ("-d -t a.dnz", "test a.dnz"),
        ("-l -- -d", "list -- -d"),
        ("-12 a.fa", "compress -12 a.fa"),
        ("-c12", "compress -c -12"),
        ("-9 --best -nd", "decompress"),
        ("--no-name --rsyncable --synchronous --to-stdout a.fa", "compress -n -c a.fa"),
        ("-nN -vq a.fa", "compress -q a.fa"),
        ("-p 4 -b 128 -i --processes=2 -cp3", "compress -T 4 -T 2 -c -T 3"),
        ("-9lq -p4 -c a.dnz", "list a.dnz"),
        ("-S .dnz --suffix=.dnz .", "compress ."),
        ("-cS.gz .", "compress -c ."),
        ("-o -d a.fa", "compress -o=-d a.fa"),
        ("-dV", "-V"),
    ],
)
def test_what_is_meant(words, meant):
    assert as_command(words.split(), COMMANDS) == meant.split()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("compres a.fa", "`dnazip compress`"),
        ("Faidx a.dnz", "`dnazip faidx`"),
        ("unzip a.dnz", "`dnazip decompress`"),
        ("qqq", "--help"),
        ("-q compress a.fa", "dnazip compress"),
        ("-S .gz .", r"\.dnz"),
        ("-L", "-L"),
        ("-cp", "-cp"),
        ("-l -t a.dnz", "list.*test"),
    ],
)
def test_mistakes_get_a_hint(words, message):
    with pytest.raises(UsageError, match=message):
        as_command(words.split(), COMMANDS)


def test_a_file_is_kept_unless_it_is_to_be_removed(run, tmp_path, genome_file, content):
    genome_file.rename(tmp_path / "compres")
    run("compres")
    assert "--rm" in run("-k", "--rm", "compres", status=2)[1]
    (tmp_path / "compres").write_bytes(b"other")
    assert "exists" in run("-d", "--rm", "compres.dnz", status=1)[1]
    run("-df", "--rm", "compres.dnz")
    assert (os.listdir(tmp_path), (tmp_path / "compres").read_bytes()) == (["compres"], content)


def test_with_force_a_filter_passes_what_is_no_archive(run, tmp_path, genome_file, content):
    (tmp_path / "a").write_bytes(archive := dnazip.compress(b">a\n"))
    (tmp_path / "damaged.dnz").write_bytes(archive[1:])
    assert run("-cdf", "a", "genome.fa", "-", input=archive) == (b">a\n" + content + b">a\n", "")
    assert [run("-df", input=text)[0] for text in (b"", b"x")] == [b"", b"x"]
    for words in ("-cd genome.fa", "decompress -cf genome.fa", "-cdf damaged.dnz"):
        assert "archive" in run(*words.split(), status=1)[1]


def test_as_tar_s_filter_it_says_nothing(run, genome_file):
    with tarfile.open(fileobj=(tar := io.BytesIO()), mode="w") as members:
        members.add(genome_file)
    archive, said = run(input=tar.getvalue())
    assert (said, run("-d", input=archive)) == ("", (tar.getvalue(), ""))


@pytest.mark.parametrize("options", [{"destination": os.devnull}, {"salvage": True}])
def test_an_archive_stays_unless_its_files_are_on_disk(tmp_path, content, options):
    (archive := tmp_path / "a.fa.dnz").write_bytes(dnazip.compress(content))
    with pytest.raises(dnazip.OptionError, match="removed"):
        dnazip.decompress_file(archive, remove=True, **options)
    archive.write_bytes(archive.read_bytes()[:-1])
    with pytest.raises(dnazip.ArchiveError):
        dnazip.decompress_file(archive, remove=True)
    assert os.listdir(tmp_path) == ["a.fa.dnz"]
