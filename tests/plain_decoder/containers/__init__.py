"""What surrounds the blocks: the catalogue, parity, and the recipes of delivered files."""
