"""A module for each command, with its SUMMARY, DESCRIPTION, `add_arguments` and `run`."""
