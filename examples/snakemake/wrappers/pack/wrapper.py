"""Run `dnazip pack` for a Snakemake rule."""

import os
from shlex import quote
from tempfile import NamedTemporaryFile

from snakemake.shell import shell

extra = snakemake.params.get("extra", "")
log = f"2> {quote(snakemake.log[0])}" if snakemake.log else ""  # log_fmt_shell does not quote
references = snakemake.input.get("reference") or []
references = [references] if isinstance(references, str) else references
files = list(snakemake.input)
for reference in references:
    files.remove(reference)
options = [f"--reference={each}" for each in references]

# Thousands of paths would not fit on a command line.
with NamedTemporaryFile() as listed:
    listed.write(b"".join(os.fsencode(file) + b"\0" for file in files))
    listed.flush()
    shell(
        "dnazip pack --threads {snakemake.threads} {options:q} {extra}"
        " --files-from={listed.name:q} --output={snakemake.output[0]:q} {log}"
    )
