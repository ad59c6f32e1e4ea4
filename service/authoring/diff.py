"""Comparing two knowledge bases: what changed, and what that does to the plan."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from ...kb.editing.diff import Change, changes
from ...kb.errors import KnowledgeError, RuleoutError
from ...solver.plan import Plan
from ...solver.planning.planner import OptionError
from ..knowledge.catalog import Catalog, Found
from ..knowledge.revisions import stored_name
from ..knowledge.version_ref import VersionRef
from ..planning.plans import Planner

_NUMBER = re.compile(r"@?([0-9]{1,9})")


class Side(NamedTuple):
    """One of two compared knowledge bases, with its plan or the reason why it has none."""

    found: Found
    plan: Plan | None
    problem: str | None = None


def compare(old: Found, new: Found, planner: Planner) -> tuple[Side, Side, list[Change]]:
    """Return both knowledge bases with their plans, and the changes from `old` to `new`."""
    found, before = changes(old.kb, new.kb), planned(old, planner)
    return before, planned(new, planner) if found else before._replace(found=new), found


def pair_named(catalog: Catalog, name: str, others: Sequence[str]) -> tuple[Found, Found]:
    """Return the older and the newer knowledge base that the arguments of `kb diff` name.

    `others` holds a second name, or one or two version numbers. If it is empty, the version that
    `name` means is compared with the one before it.
    """
    numbers = [int(match[1]) for word in others if (match := _NUMBER.fullmatch(word))]
    if len(numbers) == len(others) == 2:
        name = stored_name(catalog, name)
        return catalog.stored(VersionRef(name, numbers[0])), catalog.stored(
            VersionRef(name, numbers[1])
        )
    if len(others) > 1:
        raise RuleoutError(
            "Name two knowledge bases, or one knowledge base and up to two version numbers."
        )
    first = catalog.find_latest(name)
    if numbers:
        return catalog.stored(VersionRef(first.kb.name, numbers[0])), first
    if others:
        return first, catalog.find(others[0])
    if first.version is None and catalog.latest(first.kb.name):
        return catalog.stored(first.ref), first
    if first.version is None or first.version == 1:
        raise RuleoutError(
            f"{first.label} has no earlier stored version. Name a second knowledge base to "
            "compare it with."
        )
    return catalog.stored(VersionRef(first.kb.name, first.version - 1)), first


def planned(found: Found, planner: Planner) -> Side:
    """Plan a knowledge base. If it cannot be planned, the result holds the reason instead."""
    try:
        return Side(found, planner(found.kb))
    except KnowledgeError as error:
        return Side(found, None, " ".join(mistake.message for mistake in error.mistakes))
    except OptionError:
        raise
    except RuleoutError as error:
        return Side(found, None, str(error))
