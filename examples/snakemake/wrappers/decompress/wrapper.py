"""Run `dnazip decompress` for a Snakemake rule."""

from shlex import quote

from snakemake.shell import shell

extra = snakemake.params.get("extra", "")
log = f"2> {quote(snakemake.log[0])}" if snakemake.log else ""  # log_fmt_shell does not quote
references = snakemake.input.get("reference") or []
references = [references] if isinstance(references, str) else references
[archive] = [file for file in snakemake.input if file not in references]
options = [f"--output={file}" for file in snakemake.output]
options += [f"--reference={each}" for each in references]

shell("dnazip decompress --threads {snakemake.threads} {options:q} {extra} -- {archive:q} {log}")
