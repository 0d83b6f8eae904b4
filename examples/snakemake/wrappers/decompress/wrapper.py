"""dnazip decompress"""

from shlex import quote

from snakemake.shell import shell

extra = snakemake.params.get("extra", "")
log = f"2> {quote(snakemake.log[0])}" if snakemake.log else ""  # log_fmt_shell does not quote
reference = snakemake.input.get("reference")
[archive] = [file for file in snakemake.input if file != reference]
options = [f"--output={file}" for file in snakemake.output]
options += ["--reference", reference] * bool(reference)

shell("dnazip decompress --threads {snakemake.threads} {options:q} {extra} -- {archive:q} {log}")
