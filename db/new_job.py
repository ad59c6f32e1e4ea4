"""The value that describes a session to be started."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from ..kb.case import Facts
from ..kb.model import KnowledgeBase
from ..solver.clock import SearchClock
from ..solver.plan import Plan, PlanOptions

if TYPE_CHECKING:
    from ..engine.session import Packs
    from .repositories.request_keys import RequestKey


@dataclass(frozen=True)
class NewJob:
    """Everything that `Store.start_job` needs to plan a session and store it."""

    kb: KnowledgeBase
    options: PlanOptions = field(default_factory=PlanOptions)
    """The strategy and the limits. The case is worked out from `facts` and `complaint`."""
    time: SearchClock | float | None = None
    """The time for planning: a running clock, a number of seconds, or None for the default."""
    subject: str = ""
    facts: Facts | None = None
    complaint: str | None = None
    text_model: str | None = None
    packs: "Packs" = ()
    key: "RequestKey | None" = None
    """If a session was already started with this key, that session is returned."""
    plan: Plan | None = None
    """A plan to follow. If one is given, there is no search."""
