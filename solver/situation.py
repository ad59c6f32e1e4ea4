"""What a session asks of a plan, and what it gets back."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Protocol

from ..kb.tree import TOP

Results = Mapping[str, tuple[bool, ...]]
"""Each test's results that count as evidence, oldest first. True is positive."""


@dataclass(frozen=True, kw_only=True)
class Situation:
    """Where a diagnosis stands."""

    results: Results = field(default_factory=dict)
    # All that meets an `after`: also preparation steps, and results that no longer count.
    done: frozenset[str] = frozenset()
    # Leaves that were found and repaired while the problem stayed.
    fixed: tuple[str, ...] = ()
    # Skipped tests and those that wait for them: `late` ones come last, `gone` ones never.
    late: frozenset[str] = frozenset()
    gone: frozenset[str] = frozenset()
    # The numbers of the events that left the plan. While these stay, so does the new plan.
    departures: tuple[int, ...] = ()
    # A cause that was named by elimination has failed its own test, and no scenario fits.
    reopened: bool = False
    # What the rules have derived.
    level: str = TOP
    absent: frozenset[str] = frozenset()

    def continues(self, earlier: "Situation") -> bool:
        """Whether only planned answers lie between the two."""
        return self.departures == earlier.departures and all(
            self.results.get(test, ())[: len(results)] == results
            for test, results in earlier.results.items()
        )


@dataclass(frozen=True, kw_only=True)
class Advice:
    """The test to aim for next. The rules see to what must be done before it."""

    test: str | None
    remaining: float = 0.0
    chance: float = 0.0
    # The test that comes next if this one is negative, and its chance as things stand.
    runner_up: tuple[str, float] | None = None
    # In a staged plan: the stage's number, and what is left of it. `chance` is then for all that.
    stage: tuple[int, tuple[str, ...]] | None = None
    # Whether this belongs to the plan that was proven cheapest, or to one made on the way.
    proven: bool = False
    replanned: bool = False


class Guide(Protocol):
    """Follows a plan, and plans anew when a session has left it."""

    def advise(self, situation: Situation) -> Advice:
        """What to do next."""
