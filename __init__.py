"""Find the cause of a fault at the lowest expected cost.

The names in `__all__` are the public interface. Each is imported when first used, so that
importing this package costs nothing and changes nothing.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .db.store import Store, StoreError
    from .engine.errors import ConflictError, SessionError
    from .engine.events import Event
    from .engine.session import Session
    from .engine.step import Step
    from .kb.errors import KnowledgeError, RuleoutError
    from .kb.formats.files import example, load, save
    from .kb.formats.mapping import from_dict
    from .kb.model import KnowledgeBase
    from .library import check, from_cases, learn, report, risk
    from .solver.plan import Plan
    from .solver.planning.planner import plan

__all__ = [
    "ConflictError",
    "Event",
    "KnowledgeBase",
    "KnowledgeError",
    "Plan",
    "RuleoutError",
    "Session",
    "SessionError",
    "Step",
    "Store",
    "StoreError",
    "check",
    "example",
    "from_cases",
    "from_dict",
    "learn",
    "load",
    "plan",
    "report",
    "risk",
    "save",
]

_HOMES = {
    "db.store": ("Store", "StoreError"),
    "engine.errors": ("ConflictError", "SessionError"),
    "engine.events": ("Event",),
    "engine.session": ("Session",),
    "engine.step": ("Step",),
    "kb.errors": ("KnowledgeError", "RuleoutError"),
    "kb.formats.files": ("example", "load", "save"),
    "kb.formats.mapping": ("from_dict",),
    "kb.model": ("KnowledgeBase",),
    "library": ("check", "from_cases", "learn", "report", "risk"),
    "solver.planning.planner": ("plan",),
    "solver.plan": ("Plan",),
}

if not TYPE_CHECKING:  # so that a type checker still refuses a misspelt name

    def __getattr__(name: str) -> object:
        for module, names in _HOMES.items():
            if name in names:
                globals()[name] = getattr(import_module(f".{module}", __name__), name)
                return globals()[name]
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return list(__all__)
