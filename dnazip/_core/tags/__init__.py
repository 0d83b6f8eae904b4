"""The tags that basecallers put in names."""
