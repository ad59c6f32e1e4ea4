"""`ruleout kb add`, `set`, `move` and `remove`. Each command makes one change."""

from typing import Annotated, Any

import typer

from ....kb.editing.changes import option as option_name
from ....kb.errors import RuleoutError
from ....kb.field_types import TypeName
from ....kb.fields import FIELDS, EntryKind
from ....service.knowledge import editing
from ....service.knowledge.pictures import with_local_image
from ....service.knowledge.revisions import Alteration, revise
from ..options import Common, Expect, Kb, OptionSet, Reason, argument, flag, option
from ..revising import show_revision

_ID_HELP = "A cause, test, symptom or repair, an overlap as a+b, or an answer as test/answer."
_FIELDS = {name: field for kind in FIELDS.values() for name, field in kind.items()}
_FIELDS |= FIELDS["cause"]  # of fields with one name, the help describes a cause's
_FIELDS["answers"] = FIELDS["test"]["answers"]._replace(
    meaning="The answers of a test or a symptom."
)
_FIELDS["image"] = _FIELDS["image"]._replace(meaning="A PNG, JPEG or WebP file to show with it.")
_FIELDS["fix_after"] = _FIELDS["fix_after"]._replace(
    meaning=f"{_FIELDS['fix_after'].meaning} An empty pair of square brackets means none."
)
_LIST_TYPES = ("ids", "chances", "counts", "words")
_LISTS = [name for name, field in _FIELDS.items() if field.type in _LIST_TYPES]
_METAVARS = {"id": "NAME", "text": "TEXT", "answer": "yes|no", "ids": "IDS"}
_METAVARS |= {"chances": "ID[:CHANCE],...", "counts": "ID:COUNT,...", "words": "WORDS"}
_METAVARS |= {"answers": "YAML", "held_back": "YAML", "learned": "JSON", "image": "FILE"}

Id = Annotated[str, argument("ID", _ID_HELP)]
Parent = Annotated[str | None, option("ID", "The group or heading above it.")]
Before = Annotated[str | None, option("ID", "The entry that it goes before.")]
Saving = Annotated[dict[str, Any], OptionSet(dict, {"reason": Reason, "expect": Expect})]


def _field_options(*kinds: EntryKind, edits: bool, **helps: str) -> OptionSet:
    """Make an option for each declared field of these kinds, so a new field gets one by itself."""
    known = [name for kind in kinds for name in FIELDS[kind] if edits or name != "id"]
    fields = {name: (_FIELDS[name].type, helps.get(name, _FIELDS[name].meaning)) for name in known}
    for name in _LISTS if edits else ():
        type: TypeName = "words" if name == "keywords" else "ids"
        fields[f"add_{name}"] = (type, f"Add to {name!r}.")
        fields[f"drop_{name}"] = (type, f"Take out of {name!r}.")
    options: dict[str, Any] = {}
    for name, (type, meaning) in fields.items():
        metavar = _METAVARS.get(type, "NUMBER")
        info = typer.Option(option_name(name), metavar=metavar, help=meaning)
        several, one = Annotated[list[str] | None, info], Annotated[str | None, info]
        options[name] = several if type in _LIST_TYPES else one
    return OptionSet(dict, options)


_KINDS: tuple[EntryKind, ...] = ("cause", "test", "overlap", "answer", "repair", "symptom_answer")
_NEW = _field_options(*_KINDS, edits=False, causes="Causes to gather below it.")
_CHANGED = _field_options(
    *_KINDS,
    "top",
    edits=True,
    id="A new id. Every reference to it is updated.",
    name="Store it under this new name. The old one stays.",
)


def add(
    common: Common,
    kb: Kb,
    target: Id,
    kind: Annotated[
        editing.Kind | None,
        typer.Option(help="Default: what its fields imply, an overlap for a+b, else a cause."),
    ] = None,
    parent: Parent = None,
    before: Before = None,
    *,
    saving: Saving,
    fields: Annotated[editing.Fields, _NEW],
) -> None:
    """Add a cause, a test, a step, a symptom, an answer, a repair or an overlap."""
    _revise(
        common,
        kb,
        saving,
        lambda old: with_local_image(
            old, fields, lambda given: editing.add(old, target, given, kind, parent, before)
        ),
    )


def set_fields(
    common: Common,
    kb: Kb,
    target: Annotated[str | None, argument("ID", f"{_ID_HELP} Default: the top level.")] = None,
    clear: Annotated[
        list[str] | None, option("FIELDS", "Put fields back to their default.")
    ] = None,
    inside: Annotated[
        bool, flag("--inside", "Also put a group's 'after' on the tests and fixes inside it.")
    ] = False,
    *,
    saving: Saving,
    fields: Annotated[editing.Fields, _CHANGED],
) -> None:
    """Change fields of an entry, or of the knowledge base itself."""
    if not (fields or clear or inside):
        raise RuleoutError("Say what to set, as in --cost 4. See: ruleout kb set --help")
    names = ",".join(clear).split(",") if clear else ()
    _revise(
        common,
        kb,
        saving,
        lambda old: with_local_image(
            old, fields, lambda given: editing.set_fields(old, target, given, names, inside)
        ),
    )


def move(
    common: Common,
    kb: Kb,
    target: Id,
    saving: Saving,
    parent: Parent = None,
    top: Annotated[bool, flag("--top", "Put it on the top level.")] = False,
    before: Before = None,
) -> None:
    """Move a cause, together with the causes below it."""
    if top + (parent is not None) + (before is not None) != 1:
        raise RuleoutError("Say where it goes, with one of --parent ID, --top and --before ID.")
    _revise(common, kb, saving, lambda old: editing.move(old, target, parent, before))


def remove(
    common: Common,
    kb: Kb,
    target: Id,
    saving: Saving,
    cascade: Annotated[
        bool, flag("--cascade", "Also remove what is below it, and every reference.")
    ] = False,
    keep_causes: Annotated[
        bool, flag("--keep-causes", "Move the causes below it up a level.")
    ] = False,
) -> None:
    """Remove an entry. If other entries refer to it, list them instead."""
    _revise(common, kb, saving, lambda old: editing.remove(old, target, cascade, keep_causes))


def _revise(common: Common, kb: str, saving: dict[str, Any], change: Alteration) -> None:
    show_revision(common, revise(common.catalog, kb, change, **saving))
