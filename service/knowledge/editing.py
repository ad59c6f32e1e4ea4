"""The changes that an author can make. Each takes a knowledge base and returns the changed one.

`fields` maps a field's name to its text, or for a list of ids to texts that may each hold several.
`add_NAME` and `drop_NAME` add ids to the list NAME and take them out.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from enum import StrEnum
from typing import cast

from ...kb.draft import Draft, Entry
from ...kb.editing.changes import Edit, option
from ...kb.editing.inside import with_after_inside
from ...kb.editing.learned import carried_over, renames, summary
from ...kb.editing.merge import merge
from ...kb.errors import KnowledgeError, RuleoutError, quoted
from ...kb.fields import SINGLES, EntryKind
from ...kb.formats.files import to_yaml
from ...kb.formats.nested import read_nested
from ...kb.formats.syntax import parse_yaml
from ...kb.model import KnowledgeBase
from ...kb.validation.build import build

Fields = Mapping[str, str | list[str]]


class Kind(StrEnum):
    """What `add` adds. A step is a test that detects nothing."""

    cause = "cause"
    test = "test"
    step = "step"
    overlap = "overlap"
    answer = "answer"
    repair = "repair"
    retest = "retest"
    escalate = "escalate"
    symptom = "symptom"


_KIND_WITH = {
    "detects": Kind.test,
    "answers": Kind.test,
    "fixes": Kind.repair,
    "when": Kind.answer,
    "seen": Kind.answer,
    "revert": Kind.step,
    "revert_cost": Kind.step,
}
_WITH_CHANCES = ("fixes", "add_fixes", "when", "add_when", "seen", "add_seen")


def add(
    kb: KnowledgeBase,
    id: str,
    fields: Fields,
    kind: Kind | None = None,
    parent: str | None = None,
    before: str | None = None,
) -> KnowledgeBase:
    """Add an entry.

    Without `kind`, the kind is inferred from the fields, and `a+b` is an overlap.
    """
    edit = Edit(kb)
    given = _split(edit, fields)
    if kind is None and "cost" not in given and "seen" in given.get("answers", ""):
        kind = Kind.symptom
    kind = kind or next((_KIND_WITH[name] for name in _KIND_WITH if name in given), None)
    if kind is None and id in SINGLES and kb.tree.repairs and not (parent or "weight" in given):
        kind = Kind(id)
    kind = kind or (Kind.overlap if edit.joined(id) and id not in kb.tree.nodes else Kind.cause)
    for name in ("detects", "answers"):
        if kind is Kind.step and name in given:
            raise RuleoutError(f"--{name}: a preparation step has no result. Use --kind test.")
    if kind is Kind.answer:
        test, id = (parent, id) if parent else id.rpartition("/")[::2]
        if not test:
            raise RuleoutError("Name the test or symptom that has this answer, as in lamp/red.")
        entry, parent = edit.add_answer(edit.find(test), id), None
    else:
        entry = edit.add("test" if kind is Kind.step else cast(EntryKind, kind.value), id)
    below = given.pop("causes", []) if kind is Kind.cause else []
    _assign(edit, entry, given)
    _place(edit, entry, parent, before)
    for child in below:
        edit.move(edit.find(child, "--causes"), id, "--causes")
    return edit.result()


def set_fields(
    kb: KnowledgeBase,
    id: str | None,
    fields: Fields,
    clear: Sequence[str] = (),
    inside: bool = False,
) -> KnowledgeBase:
    """Change the fields of the entry `id`, or of the knowledge base itself if `id` is None.

    The fields in `clear` go back to their defaults.

    With `inside`, the `after` of a group is also put on the tests and fixes inside it.
    """
    edit = Edit(kb)
    entry = edit.top if id is None else edit.find(id)
    for word in clear:
        if (name := word.strip().lower().replace("-", "_")) in fields:
            raise RuleoutError(
                f"--clear: {option(name)} is also being set. Either set it or clear it."
            )
        edit.clear(entry, name)
    if inside and not (id and id in kb.tree.children):
        what = quoted(id) if id else "the top level"
        raise RuleoutError(f"--inside: name a group. It does not apply to {what}.")
    _assign(edit, entry, _split(edit, fields))
    return with_after_inside(edit.result(), str(entry.values["id"])) if inside else edit.result()


def move(
    kb: KnowledgeBase, id: str, parent: str | None = None, before: str | None = None
) -> KnowledgeBase:
    """Move an entry below `parent` or in front of `before`, or with neither to the top level."""
    edit = Edit(kb)
    entry = edit.find(id)
    if parent is None and before is None:
        edit.move(entry, None, "--top")
    _place(edit, entry, parent, before)
    return edit.result()


def remove(
    kb: KnowledgeBase, id: str, cascade: bool = False, keep_causes: bool = False
) -> KnowledgeBase:
    """Remove an entry.

    With `cascade`, references to it are removed too. With `keep_causes`, the causes below it move
    up a level.
    """
    edit = Edit(kb)
    entry = edit.find(id)
    if keep_causes:
        edit.lift_children(entry)
    edit.remove(entry, cascade=cascade)
    return edit.result()


def editable_yaml(kb: KnowledgeBase) -> str:
    """Return YAML for a text editor. The learned complaint model is replaced by a comment."""
    if not kb.complaint_model:
        return to_yaml(kb)
    return to_yaml(replace(kb, complaint_model="")) + (
        f"# What was learned from complaints ({summary(kb.complaint_model)}) is kept.\n"
        "# To forget it: ruleout kb set KB --clear complaint_model\n"
    )


def from_yaml(text: str, source: str, old: KnowledgeBase) -> KnowledgeBase:
    """Parse edited YAML. If it has no name or complaint model, those of `old` are kept."""
    draft = Draft(source, default_name=old.name)
    read_nested(parse_yaml(text, source), draft)
    new = replace(build(draft), pictures=old.pictures)
    if new.complaint_model or not old.complaint_model:
        return new
    return carried_over(old, new, renames(old, new))


def merged_yaml(
    text: str, source: str, old: KnowledgeBase, latest: KnowledgeBase
) -> tuple[str, list[str]]:
    """Merge the changes from `old` to `latest` into a text that was edited from `old`.

    Returns the text, and sentences that tell the user the outcome. If the changes conflict, the
    text is returned unchanged. Raises KnowledgeError if the text itself has mistakes.
    """
    mine = from_yaml(text, source, replace(old, name=latest.name))
    try:
        merged = editable_yaml(merge(old, mine, latest))
    except KnowledgeError as error:
        return text, [
            f"Their changes do not fit with yours: {error.mistakes[0].message}",
            "They are NOT in the text below. Add by hand the ones that should stay.",
        ]
    return merged, ["These are merged in below. Where both changed a value, yours is kept."]


def _split(edit: Edit, fields: Fields) -> dict[str, str | list[str]]:
    return {
        name: value
        if isinstance(value, str) or name in _WITH_CHANCES
        else [id for text in value for id in edit.split(text)]
        for name, value in fields.items()
    }


def _assign(edit: Edit, entry: Entry, fields: Fields) -> None:
    """Set the fields of an entry: first whole values, then additions to lists, then removals."""
    for name, value in fields.items():
        if not name.startswith(("add_", "drop_")):
            edit.set(entry, name, value)
    for prefix, change in (("add_", edit.extend), ("drop_", edit.drop)):
        for name, value in fields.items():
            if name.startswith(prefix):
                change(entry, name.removeprefix(prefix), value)


def _place(edit: Edit, entry: Entry, parent: str | None, before: str | None) -> None:
    if parent is not None and before is not None:
        raise RuleoutError("--before also decides the parent. Leave out --parent.")
    if parent is not None:
        edit.move(entry, parent)
    if before is not None:
        if entry.holder and any(before == other.values["id"] for other in entry.holder.answers):
            before = f"{entry.holder.values['id']}/{before}"
        edit.put_before(entry, before)
