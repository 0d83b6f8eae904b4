"""dnazip faidx"""

from shlex import quote

from snakemake.shell import shell

extra = snakemake.params.get("extra", "")
log = f"2> {quote(snakemake.log[0])}" if snakemake.log else ""  # log_fmt_shell does not quote
reference, listed = snakemake.input.get("reference"), snakemake.input.get("regions")
[archive] = [file for file in snakemake.input if file not in (reference, listed)]
options = ["--reference", reference] * bool(reference) + ["--region-file", listed] * bool(listed)
regions = snakemake.params.get("regions", [])

shell(
    "dnazip faidx {options:q} {extra} --output={snakemake.output[0]:q}"
    " -- {archive:q} {regions:q} {log}"
)
