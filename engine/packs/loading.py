"""Load rule packs from installed packages and from files that the user names."""

import hashlib
import os
import sys
import types
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from importlib.metadata import entry_points
from pathlib import Path

from ...kb.errors import RuleoutError
from ...kb.messages import Message, MessageError, as_parameter
from .guard import PackFailure, guarded
from .pack import RulePack

GROUP = "ruleout.rules"


@dataclass(frozen=True)
class Pack:
    """A loaded rule pack. If it failed to load, `rules` is None and `problem` says why."""

    name: str
    version: str
    source: str
    rules: type[RulePack] | None = None
    problem: str = ""

    @property
    def label(self) -> str:
        """The pack's name and version as they are recorded, such as "site@2.1"."""
        return f"{self.name}@{self.version}"


def as_pack(
    rules: "Pack | type[RulePack]", name: str = "", version: str = "", source: str = ""
) -> Pack:
    """Wrap a RulePack class in a Pack. `name` and `version` are used if the class has none."""
    if isinstance(rules, Pack):
        return rules
    if not (isinstance(rules, type) and issubclass(rules, RulePack)):
        raise RuleoutError(f"{rules!r} is not a subclass of ruleout.rules.RulePack.")
    name, version = str(rules.name or name or rules.__name__), str(rules.version or version or "0")
    return Pack(name, version, source or rules.__module__, rules)


def installed_packs() -> list[Pack]:
    """The packs of the entry points in `ruleout.rules`. One that fails to load says why."""
    packs = []
    for point in sorted(entry_points(group=GROUP), key=lambda point: (point.name, point.value)):
        source = f"package {point.dist.name}" if point.dist else point.value
        known = point.name, point.dist.version if point.dist else "0", source
        try:
            packs += guarded(partial(_packs_in, point.load, *known))
        except PackFailure as failure:
            packs.append(Pack(*known, problem=failure.reason))
    return packs


def load_packs(path: str | os.PathLike[str]) -> list[Pack]:
    """Run a Python file, and return its packs. Their default version is the file's hash."""
    path = Path(path)
    try:
        code = path.read_bytes()
    except OSError as error:
        raise MessageError(
            Message("pack.unreadable", path=str(path), error=error.strerror)
        ) from None
    digest = hashlib.sha256(code).hexdigest()[:12]

    def run() -> types.ModuleType:
        module = sys.modules[f"_ruleout_pack_{digest}"] = types.ModuleType(
            f"_ruleout_pack_{digest}"
        )
        module.__file__ = str(path.absolute())
        exec(compile(code, path, "exec"), vars(module))
        return module

    try:
        return guarded(partial(_packs_in, run, path.stem, digest, f"file {path}"))
    except PackFailure as failure:
        reason = as_parameter(failure.reason)
        raise MessageError(Message("pack.not_loaded", path=str(path), reason=reason)) from None


def _packs_in(load: Callable[[], object], name: str, version: str, source: str) -> list[Pack]:
    """Return the packs in what `load` gives: a class, or a module's classes with no subclass."""
    loaded = load()
    found = [loaded]
    if isinstance(loaded, types.ModuleType):
        found = [
            v for v in vars(loaded).values() if getattr(v, "__module__", "") == loaded.__name__
        ]
    classes = list(
        dict.fromkeys(c for c in found if isinstance(c, type) and issubclass(c, RulePack))
    )
    classes = [c for c in classes if not any(c in other.__mro__[1:] for other in classes)]
    if not classes:
        raise PackFailure(Message("stopped.no_class"))
    return [
        as_pack(c, f"{name}.{c.__name__}" if classes[1:] else name, version, source)
        for c in classes
    ]
