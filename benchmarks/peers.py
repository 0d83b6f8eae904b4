"""How each compressor is run. All run on one thread.

A command is a line for `shlex.split`, in which {input}, {archive}, {output} and {work} are
paths. One that names no {archive} or {output} writes it to standard output. A tool that takes
a pair has a second form, in which {mate} and {mate_output} are the other file's paths.
"""

from typing import NamedTuple


class Tool(NamedTuple):
    name: str
    compress: str
    restore: str
    formats: tuple[str, ...] = ("fasta", "fastq", "other")
    # Takes only upper-case ACGT, so it is given those letters alone and stores nothing else.
    bare_bases: bool = False
    # Takes FASTQ, and restores only the second line of each read.
    drops_all_but_reads: bool = False
    # Where the tool puts its files. Set them for a tool that chooses its own paths.
    archive: str = "{work}/archive"
    output: str = "{work}/output"
    for_pairs: tuple[str, str] | None = None

    @property
    def is_partial(self) -> bool:
        return self.bare_bases or self.drops_all_but_reads


def _stream(program: str, options: str) -> Tool:
    return Tool(
        f"{program} {options}", f"{program} {options} -c {{input}}", f"{program} -dc {{archive}}"
    )


def _naf(options: str) -> Tool:
    return Tool(
        f"NAF {options}",
        f"ennaf {options} --temp-dir {{work}} -o {{archive}} {{input}}",
        "unnaf -o {output} {archive}",
        ("fasta", "fastq"),
    )


def _bare(program: str, level: int, suffix: str, restore: str, restored: str) -> Tool:
    return Tool(
        f"{program} -l {level}",
        f"{program} -l {level} {{input}}",
        f"{restore} {{archive}}",
        ("fasta",),
        bare_bases=True,
        archive="{input}" + suffix,
        output="{input}" + restored,
    )


def _fqzcomp(name: str, options: str) -> Tool:
    return Tool(
        name,
        f"fqzcomp {options} {{input}} {{archive}}",
        "fqzcomp -P -d {archive} {output}",
        ("fastq",),
    )


def _spring(name: str, options: str) -> Tool:
    return Tool(
        name,
        f"spring -c -t 1 {options} -w {{work}} -i {{input}} -o {{archive}}",
        "spring -d -t 1 -w {work} -i {archive} -o {output}",
        ("fastq",),
        for_pairs=(
            f"spring -c -t 1 {options} -w {{work}} -i {{input}} {{mate}} -o {{archive}}",
            "spring -d -t 1 -w {work} -i {archive} -o {output} {mate_output}",
        ),
    )


def _colord(platform: str) -> Tool:
    """Describe CoLoRd, set to keep the qualities, which by default it would discard or bin."""
    return Tool(
        f"CoLoRd {platform}",
        f"colord compress-{platform} -t 1 -p balanced -q org {{input}} {{archive}}",
        "colord decompress {archive} {output}",
        ("fastq",),
    )


PEERS = (
    _stream("gzip", "-6"),
    _stream("bgzip", "-l 6"),
    _stream("zstd", "-3"),
    _stream("xz", "-9 -T1"),
    Tool("bsc", "bsc e {input} {archive} -b1000 -e2 -T", "bsc d {archive} {output} -T"),
    _naf("-1"),
    _naf("-22 --long 30"),
    Tool("MBGC", "mbgc c -t 1 -m 3 -i {input} {archive}", "mbgc d -t 1 {archive} -", ("fasta",)),
    _bare("JARVIS3", 7, ".jc", "JARVIS3 -d", ".jc.jd"),
    _bare("JARVIS3", 27, ".jc", "JARVIS3 -d", ".jc.jd"),
    _bare("GeCo3", 5, ".co", "GeDe3", ".de"),
    _fqzcomp("fqzcomp", "-P"),
    _fqzcomp("fqzcomp max", "-P -n2 -s7+ -b -q3"),
    _spring("SPRING", ""),
    _spring("SPRING -l", "-l"),
    Tool(
        "PgRC",
        "PgRC -t 1 -o -i {input} {archive}",
        "PgRC -t 1 -d {archive}",
        ("fastq",),
        drops_all_but_reads=True,
        output="{work}/archive_out",
    ),
    _colord("pbraw"),
    _colord("pbhifi"),
    _colord("ont"),
    Tool(
        "CRAM 3.1",
        "samtools import -O cram,version=3.1,archive,level=9 -o {archive} -0 {input}",
        "samtools fastq -0 {output} {archive}",
        ("fastq",),
    ),
)
