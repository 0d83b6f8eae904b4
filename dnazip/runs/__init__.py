"""The folders that sequencers and facilities deliver: their files, mates, and what is done."""
