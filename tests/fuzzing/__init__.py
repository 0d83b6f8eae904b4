"""Fuzzing of the splitters and decoders. `run.sh` runs it, and `found/` keeps what it found."""
