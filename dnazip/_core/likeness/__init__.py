"""An order of files in which like lies beside like."""
