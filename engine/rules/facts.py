"""The facts that the rules match, made afresh for each step.

A user's text is never a fact's key.
"""

from ..experta_compat import Fact


class Diagnosis(Fact):
    """The fact that starts the rules for one step. It holds the `strategy`."""


class Verdict(Fact):
    """The state's stopping rule has been met, for this `reason`."""


class Repeat(Fact):
    """The technician has asked to run a `test` again."""


class Wanted(Fact):
    """The `test` that the plan wants next."""


class Unmet(Fact):
    """The wanted `test` has a prerequisite, `needs`, that is not done and can be done now."""


class Skipped(Fact):
    """The `test` that would be proposed has been skipped once."""


class Released(Fact):
    """A `test` that can be run now.

    `target` is the test that the plan wants: either this test, or one that needs it first.
    """


class Unasked(Fact):
    """A `symptom` whose answer could change the plan, and that is neither answered nor skipped."""
