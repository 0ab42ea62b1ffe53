"""The yardstick: the elementary differentials of one field as bare rooted trees.

    python trees.py ORDER

A tree is a number, which stands for the sorted numbers of its subtrees. A time derivative
attaches one new leaf, in every way.
"""

import sys
from collections import Counter
from functools import cache

LEAF = 0
subtrees_of = [()]
numbers = {(): LEAF}


def planted(forest):
    key = tuple(sorted(forest))
    if key not in numbers:
        numbers[key] = len(subtrees_of)
        subtrees_of.append(key)
    return numbers[key]


@cache
def derivative(tree):
    forest = subtrees_of[tree]
    terms = {planted([LEAF, *forest]): 1}
    for branch, count in Counter(forest).items():
        rest = list(forest)
        rest.remove(branch)
        for longer, weight in derivative(branch).items():
            terms[planted([longer, *rest])] = count * weight
    return terms


if __name__ == "__main__":
    level = {LEAF: 1}
    for _ in range(int(sys.argv[1]) - 1):
        below, level = level, {}
        for tree, weight in below.items():
            for larger, ways in derivative(tree).items():
                level[larger] = level.get(larger, 0) + weight * ways
    print(len(level), sum(level.values()))
