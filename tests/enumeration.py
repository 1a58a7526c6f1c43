"""Every way to group a few things, for the tests that try them all."""


def groupings(n):
    """The group of each of n things, numbered by first appearance: each partition once."""
    every = [()]
    for _ in range(n):
        every = [(*g, new) for g in every for new in range(max(g, default=-1) + 2)]
    return every
