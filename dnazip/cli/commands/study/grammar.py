"""dnazip grammar"""

import argparse
import json
from collections.abc import Iterable, Iterator
from itertools import count
from typing import NamedTuple

from dnazip.algorithms.descent import Rule, descend
from dnazip.algorithms.heuristics import Heuristics
from dnazip.archive.loading import open_content
from dnazip.archive.reference import Reference
from dnazip.archive.write.settings import BLOCK_BYTES, SCHEMES
from dnazip.cli import options
from dnazip.cli.batch import for_each_file, print_lines, shown, source_for
from dnazip.cli.heuristics import add_heuristics, given_heuristics
from dnazip.cli.messages import as_text, printable
from dnazip.records.sequences import streams_of

SUMMARY = "print the repeats that OFF-LINE finds"
EXAMPLES = {
    "Print the repeats of a genome": "grammar genome.fa",
    "Print only long ones, by another scheme": (
        "grammar --method offline3 --min-length 50 genome.fa"
    ),
}
DESCRIPTION = (
    "Print the rules that OFF-LINE infers for each FILE, in the order of their substitution, with "
    "their counts and the bits that they gain. Of FASTA and FASTQ the text is the sequence, "
    "joined; of any other file, all of it. Of an archive, the content is taken."
)


class _Grammar(NamedTuple):
    """The rules that were inferred for one block."""

    start: int
    size: int
    symbol_bits: float
    rules: tuple[Rule, ...]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_files(parser, "FILE")
    parser.add_argument(
        "--method", choices=SCHEMES, default="offline1", help="the scheme (default: offline1)"
    )
    parser.add_argument("--json", action="store_true", help="one line of JSON for each file")
    options.add_reference(parser, "an archive among the FILEs needs")
    add_heuristics(parser)


def _infer(
    file: str, scheme: int, heuristics: Heuristics, reference: Reference | None
) -> Iterator[_Grammar]:
    with open_content(source_for(file), 1, reference) as content:
        start = 0
        for streams in streams_of(content.read_after, BLOCK_BYTES):
            text, *_ = streams.values()
            found = descend(scheme, text, heuristics)
            rules = tuple(rule._replace(position=start + rule.position) for rule in found.rules)
            yield _Grammar(start, len(text), found.symbol_bits, rules)
            start += len(text)


def _quoted(word: bytes) -> str:
    text = word.decode(errors="surrogateescape").replace("\\", "\\\\").replace('"', '\\"')
    return f'"{printable(text)}"'


def _describe(grammar: _Grammar, numbers: Iterator[int]) -> Iterator[str]:
    yield (
        f"  {grammar.size:,} symbols from {grammar.start:,}, at {grammar.symbol_bits:.2f} bits "
        f"each; rules: {len(grammar.rules):,}"
    )
    if grammar.rules:
        yield f"  {'rule':>7}{'count':>10}{'length':>10}{'gain':>12}{'position':>13}  word"
    for (word, occurrences, gain, position), number in zip(grammar.rules, numbers, strict=False):
        figures = f"{number:7}{occurrences:10}{len(word):10}{gain:12.1f}{position:13}"
        yield f"  {figures}  {_quoted(word)}"


def _rule_fields(rule: Rule) -> dict[str, object]:
    word = rule.word.decode(errors="backslashreplace")
    exact = {} if word.encode() == rule.word else {"hex": rule.word.hex()}
    figures = {"count": rule.occurrences, "length": len(rule.word), "gain": rule.gain}
    return {"word": word, **exact, **figures, "position": rule.position}


def _as_json(name: str, method: str, grammars: Iterable[_Grammar]) -> str:
    blocks, rules = [], []
    for start, size, symbol_bits, found in grammars:
        blocks.append({"start": start, "size": size, "symbol_bits": symbol_bits})
        rules += [_rule_fields(rule) for rule in found]
    return json.dumps({"file": as_text(name), "method": method, "blocks": blocks, "rules": rules})


def run(arguments: argparse.Namespace) -> bool:
    heuristics = given_heuristics(arguments) or Heuristics()

    def show(file: str) -> None:
        grammars = _infer(file, SCHEMES[arguments.method], heuristics, arguments.reference)
        if arguments.json:
            print_lines([_as_json(shown(file), arguments.method, grammars)])
            return
        title, numbers = [printable(shown(file))], count(1)
        for grammar in grammars:
            print_lines([*title, *_describe(grammar, numbers)])
            title = []
        print_lines(title)

    return for_each_file(arguments, show)
