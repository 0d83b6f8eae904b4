"""A module for each command, with its SUMMARY, EXAMPLES, DESCRIPTION, `add_arguments` and `run`."""
