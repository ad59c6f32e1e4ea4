"""How many random cases a test tries: the first quarter, or all with `pytest --all-seeds`."""

import math

share = 0.25  # conftest.py sets it to 1 for --all-seeds


def seeds(*bounds):
    """The part of `range(*bounds)` that this run tries."""
    every = range(*bounds)
    return every[: math.ceil(scaled(len(every)))]


def scaled(count):
    """A count that holds for all seeds, in proportion to the seeds that this run tries.

    Tests use it to require enough hard cases, such as those where greedy is wrong.
    """
    return count * share
