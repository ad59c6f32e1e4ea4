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
    """The best plan's expected cost so far, and the bound that no plan can beat."""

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
        """Charge the estimated time of some work. Real time passes by itself, so it is ignored."""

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
        """Seconds still to spend."""
        return 0.0 if self.stopped else max(0.0, self.end - self.now())

    def reserve(self, seconds: float) -> None:
        """End the search this much sooner, for work that must follow and cannot be cut short."""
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
        """Real time is never counted here, so there is nothing to give back."""
        yield


class OutOfTime(Exception):
    """Raised inside a search when time is up. The caller that holds the best result catches it."""
