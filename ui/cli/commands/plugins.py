"""`ruleout plugins`: the rule packs that a session would load."""

from typing import TYPE_CHECKING

from ...terminal.console import print_json, print_table, say
from ..options import Common

if TYPE_CHECKING:
    from ....engine.packs.loading import Pack


def plugins(common: Common) -> None:
    """List the rule packs that are loaded."""
    if common.json:
        print_json([_json(pack) for pack in common.packs])
    elif common.packs:
        rows = [(p.name, p.version, p.source, p.problem or _about(p)) for p in common.packs]
        print_table(["Name", "Version", "From", "What it does, or why it failed"], rows)
    else:
        say("No rule pack is loaded.")


def _about(pack: "Pack") -> str:
    return ((pack.rules and pack.rules.__doc__) or "").strip().partition("\n")[0]


def _json(pack: "Pack") -> dict[str, str | None]:
    fields = {"name": pack.name, "version": pack.version, "source": pack.source}
    return {**fields, "description": _about(pack), "problem": pack.problem or None}
