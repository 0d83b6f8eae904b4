"""Read the lists in which facilities send the sums of their files, and look files up in them."""

from dnazip.files.sum_lists.listed import ListedSums
from dnazip.files.sum_lists.parsing import ListedSum, subject_of, suggests_sums, sums_in

__all__ = ["ListedSum", "ListedSums", "subject_of", "suggests_sums", "sums_in"]
