"""Run `dnazip faidx` for a Snakemake rule."""

from shlex import quote

from snakemake.shell import shell

extra = snakemake.params.get("extra", "")
log = f"2> {quote(snakemake.log[0])}" if snakemake.log else ""  # log_fmt_shell does not quote
options, archives = [], list(snakemake.input)
for name, option in (("reference", "--reference"), ("regions", "--region-file")):
    files = snakemake.input.get(name) or []
    for file in [files] if isinstance(files, str) else files:
        options.append(f"{option}={file}")
        archives.remove(file)
[archive] = archives
regions = snakemake.params.get("regions", [])

shell(
    "dnazip faidx {options:q} {extra} --output={snakemake.output[0]:q}"
    " -- {archive:q} {regions:q} {log}"
)
