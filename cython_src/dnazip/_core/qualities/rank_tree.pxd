"""A tree of four branches over the ranks of qualities, in which common ones are near the root.

    ranks 0 to 39     0-33  34-37  38  39        so 39 takes one digit, and 35 two

Each branch is a range of ranks, so that qualities which are alike share their first digits.
"""

from dnazip._core.base.bits cimport i64, u8, u64
from dnazip._core.entropy.bit_coder cimport BitCoder, code_below

cdef enum:
    MOST_RANKS = 128
    BRANCHES = 4


cdef struct Node:
    u8 bounds[BRANCHES + 1]  # of its branches' ranks
    u8 children[BRANCHES]  # the node of each branch with several ranks


cdef struct RankTree:
    int count
    Node nodes[MOST_RANKS]


cdef struct Shaping:
    # For n + 1 branches over a range of ranks: the fewest digits below them, and the last's start.
    u64 digits[BRANCHES][MOST_RANKS + 1][MOST_RANKS + 1]
    u8 last_start[BRANCHES][MOST_RANKS + 1][MOST_RANKS + 1]


cdef inline void shape_tree(Shaping* shaping, const i64* counts, int ranks) noexcept nogil:
    """Find the tree with the fewest digits for these counts, from the narrowest ranges up."""
    cdef int width, low, high, cuts, start
    cdef u64 digits, total
    for width in range(1, ranks + 1):
        for low in range(ranks - width + 1):
            high, total = low + width, 0
            for cuts in range(1, min(width, <int>BRANCHES)):
                shaping.digits[cuts][low][high] = ~<u64>0
                for start in range(low + cuts, high):
                    digits = shaping.digits[cuts - 1][low][start] + shaping.digits[0][start][high]
                    if digits < shaping.digits[cuts][low][high]:
                        shaping.digits[cuts][low][high] = digits
                        shaping.last_start[cuts][low][high] = start
            for start in range(low, high if width > 1 else low):
                total += counts[start]
            shaping.digits[0][low][high] = total + (
                shaping.digits[BRANCHES - 1][low][high] if width > BRANCHES else 0
            )


cdef inline void code_tree(
    BitCoder* coder, RankTree* tree, const Shaping* shaping, int ranks
) noexcept nogil:
    """Code the tree's shape, level by level, and build it.

    Every node splits its ranks, so there are no more nodes than ranks.
    """
    cdef int number = 0, branch, low, end, wanted
    cdef Node* node
    tree.count, tree.nodes[0].bounds[0], tree.nodes[0].bounds[BRANCHES] = 1, 0, ranks
    while number < tree.count:
        node, number = &tree.nodes[number], number + 1
        low, end = node.bounds[0], node.bounds[BRANCHES]
        for branch in reversed(range(1, BRANCHES)):
            if node.bounds[BRANCHES] - low <= BRANCHES:
                end = min(low + branch, end)
            else:
                wanted = end if coder.decoding else shaping.last_start[branch][low][end]
                end = low + branch + code_below(coder, wanted - low - branch, end - low - branch)
            node.bounds[branch] = end
        for branch in range(BRANCHES):
            if node.bounds[branch + 1] - node.bounds[branch] > 1:
                node.children[branch] = tree.count
                tree.nodes[tree.count].bounds[0] = node.bounds[branch]
                tree.nodes[tree.count].bounds[BRANCHES] = node.bounds[branch + 1]
                tree.count += 1
