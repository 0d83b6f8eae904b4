"""Decide, before any job runs, what may happen to each row's archive."""

import os
from pathlib import Path

from receipts import Receipt, fingerprint, read_receipt
from sample_sheet import Row, SheetError, Warn
from unwrapping import WrapperError, is_bgzf_at_cuts, wrappers_of


def has_originals(row: Row) -> bool:
    return all(map(os.path.exists, row.files))


def _archive(row: Row) -> Path:
    return Path(f"archives/{row.sample}.dnz")


def _ok(row: Row) -> Path:
    return Path(f"checks/{row.sample}.ok")


def _withdrawn(row: Row) -> Path:
    """Where a receipt waits while it does not fit its row, so that a typing error loses nothing."""
    return Path(f"checks/{row.sample}.withdrawn")


def receipt_path(row: Row) -> Path:
    return _withdrawn(row) if _withdrawn(row).exists() and not _ok(row).exists() else _ok(row)


def _covers(receipt: Receipt, row: Row) -> bool:
    """It is for these files, and those that are left have not changed."""
    if [*map(os.path.abspath, receipt.originals)] != [*map(os.path.abspath, row.files)]:
        return False
    return all(fingerprint(file) in (None, known) for file, known in receipt.originals.items())


def _refuse_loss(row: Row, receipt: Receipt | None) -> None:
    """For a row that has no checked archive as it stands."""
    archive = _archive(row)
    is_intact = receipt is not None and fingerprint(archive) == receipt.archive
    checked = list(receipt.originals) if receipt else []
    gone = [file for file in checked if not os.path.exists(file)]
    if gone and is_intact:
        raise SheetError(
            f"{archive} may be the only copy of {gone[0]!r}, but the row or its files have "
            f"changed; put back {' and '.join(map(repr, checked))} as checked, give the row "
            "another sample name, or move the archive away"
        )
    for file in row.files:
        if not os.path.exists(file):
            doubt = f" ({archive} is not known to hold it)" if archive.exists() else ""
            raise SheetError(
                f"{file!r} is missing and has no checked archive{doubt}; "
                "correct the path, bring the file back, or remove the row"
            )


def _refuse_failing_jobs(row: Row) -> None:
    for file in row.files:
        if not os.path.isfile(file):
            raise SheetError(f"{file!r} is not a regular file; name a FASTA or FASTQ file")
        try:
            wrappers = wrappers_of(file)
        except (OSError, WrapperError) as error:
            raise SheetError(f"{file!r} cannot be read: {error}") from None
        if row.shards == 1:
            continue
        if wrappers == ["BGZF"] and not is_bgzf_at_cuts(file, row.shards):
            wrappers = ["partly ordinary gzip"]
        if wrappers not in ([], ["BGZF"]):
            raise SheetError(
                f"{file!r} is {' around '.join(wrappers)}, and only a plain or BGZF file can be "
                "sharded; leave shards empty"
            )


def _set_aside(row: Row, receipt: Receipt, warn: Warn, *, dry_run: bool) -> None:
    """Snakemake misses some changes, but never a missing archive."""
    aside = Path(f"replaced/{row.sample}.{receipt.archive.digest[:12]}.dnz")
    warn(f"{row.place}: {row.sample!r} has changed, so its old archive goes to {aside}")
    if not dry_run:
        aside.parent.mkdir(parents=True, exist_ok=True)
        _archive(row).replace(aside)


def prepare(rows: list[Row], warn: Warn, *, dry_run: bool = False) -> None:
    """Leaves `.ok` files only where they are true, and refuses every row that cannot be done."""
    problems: list[str] = []
    outdated: list[tuple[Row, Receipt]] = []
    for row in rows:
        path = receipt_path(row)
        receipt = read_receipt(path)
        is_intact = receipt is not None and fingerprint(_archive(row)) == receipt.archive
        is_checked = receipt is not None and is_intact and _covers(receipt, row)
        if not dry_run and path.exists():
            if path == _ok(row):
                _withdrawn(row).unlink(missing_ok=True)
            path.replace(_ok(row) if is_checked else _withdrawn(row))
        try:
            if not is_checked:
                _refuse_loss(row, receipt)
            if has_originals(row):
                _refuse_failing_jobs(row)
        except SheetError as error:
            problems.append(f"{row.place}: sample {row.sample!r}: {error}")
        if receipt and is_intact and not is_checked:
            outdated.append((row, receipt))
    if problems:
        raise SheetError("\n".join(problems))
    for row, receipt in outdated:
        _set_aside(row, receipt, warn, dry_run=dry_run)
    for row in rows:
        if not (dry_run or _ok(row).exists()):
            _withdrawn(row).unlink(missing_ok=True)
            # Snakemake would not look for missing files behind a report that seems up to date.
            Path("savings.tsv").unlink(missing_ok=True)
