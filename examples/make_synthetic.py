"""Write synthetic.fa to standard output. It is made up, and comes from no organism.

Its chromosomes mix random bases, diverged copies of three repeats on both strands (in lower
case, as a repeat masker leaves them), and gaps of N.
"""

import random
import textwrap

SEED = 1
COMPLEMENT = str.maketrans("ACGT", "TGCA")

generator = random.Random(SEED)


def bases(count: int) -> str:
    return "".join(generator.choices("ACGT", weights=(3, 2, 2, 3), k=count))


def diverged(repeat: str) -> str:
    """Copy a repeat to either strand, with one base in twenty replaced by none, one or two."""
    lengths = (0, 1, 1, 1, 1, 1, 1, 2)
    copy = "".join(
        bases(lengths[int(8 * generator.random())]) if generator.random() < 0.05 else base
        for base in repeat
    )
    return copy if generator.random() < 0.5 else copy.translate(COMPLEMENT)[::-1]


def chromosome(repeats: list[str]) -> str:
    pieces = ["N" * 500]
    for repeat in generator.choices(repeats, k=25):
        pieces += [bases(200 + int(1200 * generator.random())), diverged(repeat).lower()]
    return "".join(pieces)


def main() -> None:
    repeats = [bases(300), bases(800), bases(2000)]
    for number in (1, 2, 3):
        print(f">chr{number} synthetic, seed {SEED}")
        print(textwrap.fill(chromosome(repeats), 60))


if __name__ == "__main__":
    main()
