"""Run `dnazip compress` for a Snakemake rule."""

from shlex import quote

from snakemake.shell import shell

extra = snakemake.params.get("extra", "")
log = f"2> {quote(snakemake.log[0])}" if snakemake.log else ""  # log_fmt_shell does not quote
references = snakemake.input.get("reference") or []
references = [references] if isinstance(references, str) else references
files = list(snakemake.input)
lists = snakemake.input.get("md5") or []
lists = [lists] if isinstance(lists, str) else lists
for other in [*references, *lists]:
    files.remove(other)  # once, since a reference may be compressed too
if not files:
    raise ValueError("the rule has no input to compress")
options = ["--paired"] * (len(files) > 1) + [f"--reference={each}" for each in references]
options += [f"--check-md5={each}" for each in lists]

shell(
    "dnazip compress --threads {snakemake.threads} {options:q} {extra}"
    " --output={snakemake.output[0]:q} -- {files:q} {log}"
)
