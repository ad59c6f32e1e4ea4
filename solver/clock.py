"""Time limits for searches, and the reports of their progress."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from copy import copy
from dataclasses import dataclass
from typing import Self

_TICK = 1e-6  # the seconds charged for reading a `WorkClock`, so that every search ends


@dataclass(frozen=True)
class Progress:
    """A search's progress: the best expected cost so far, and a lower bound on any plan's cost."""

    cost: float
    lower_bound: float


class SearchClock:
    """The time limit of a search. The search can also be stopped early, as Ctrl-C does."""

    def __init__(self, seconds: float, watcher: Callable[[Progress], None] | None = None) -> None:
        self.seconds = seconds
        self._stop = [False]  # a list, so that shares see it change
        self.end = self.now() + seconds
        self.watcher = watcher

    def now(self) -> float:
        """The time in seconds from an arbitrary start. Searches read no other clock."""
        return time.monotonic()

    def spend(self, seconds: float) -> None:
        """Report that about `seconds` of work were done.

        This does nothing here, and only a `WorkClock` counts it.
        """

    @property
    def stopped(self) -> bool:
        """Whether `stop` was called."""
        return self._stop[0]

    def share(self, part: float) -> Self:
        """A new clock with this fraction of the time that is left. Stopping one stops both."""
        share = copy(self)
        share.seconds, share.watcher = part * self.left, None
        share.end = self.now() + share.seconds
        return share

    @property
    def left(self) -> float:
        """The seconds that are left. This is 0 once the search has been stopped."""
        return 0.0 if self.stopped else max(0.0, self.end - self.now())

    def reserve(self, seconds: float) -> None:
        """Take `seconds` off the time limit, to leave time for work that must follow the search."""
        self.end -= seconds

    @contextmanager
    def paused(self) -> Iterator[None]:
        """Do not count the real time that this block takes."""
        began = time.monotonic()
        yield
        self.end += time.monotonic() - began

    def stop(self) -> None:
        """Make the search return the best that it has. Safe to call from a signal handler."""
        self._stop[0] = True

    def report(self, cost: float, lower_bound: float) -> None:
        """Pass the best cost and bound so far to the watcher, if there is one."""
        if self.watcher:
            self.watcher(Progress(cost, lower_bound))


class WorkClock(SearchClock):
    """A clock on which time passes only as searches charge their work with `spend`.

    It never reads real time, so a search is cut at the same point on any machine under any load.
    The charges are set so that a second here is roughly a second of processor time.

    >>> clock = WorkClock(2)
    >>> clock.share(0.5).spend(0.5)
    >>> round(clock.left, 3)
    1.5
    """

    def __init__(self, seconds: float, watcher: Callable[[Progress], None] | None = None) -> None:
        self._spent = [0.0]  # a list, so that shares charge the same account
        super().__init__(seconds, watcher)

    def now(self) -> float:
        """The work charged so far. Each call adds a microsecond, so that every search ends."""
        self._spent[0] += _TICK
        return self._spent[0]

    def spend(self, seconds: float) -> None:
        """Count this many seconds as used."""
        self._spent[0] += seconds

    @contextmanager
    def paused(self) -> Iterator[None]:
        """Do nothing, since this clock never counts real time."""
        yield


class OutOfTime(Exception):
    """Raised inside a search when time is up. The caller that holds the best result catches it."""
