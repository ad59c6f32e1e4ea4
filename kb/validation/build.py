"""Turn a draft into a knowledge base, or raise one error that lists all its mistakes."""

from typing import Any

from ..draft import MOST_PICTURES_NAMED, Draft, Entry
from ..errors import KnowledgeError, quoted
from ..field_types import TYPES
from ..fields import ANSWER_KINDS, KINDS, sections_from
from ..figures import counted
from ..model import KnowledgeBase
from ..pictures.folder import Folder
from .answers import answer_entries, check_answers, check_chances, check_plausible, check_symptom
from .moves import check_conditions
from .structure import Structure

_PARSERS = {
    kind: {name: TYPES[field.type].parse for name, field in KINDS[kind].fields.items()}
    for kind in KINDS
}


def build(draft: Draft) -> KnowledgeBase:
    """Check a draft and return its knowledge base. Raises KnowledgeError with all mistakes."""
    draft.top.values.setdefault("name", draft.default_name)
    top = _parse(draft, draft.top)
    if top.get("confidence") == 0:
        draft.report(draft.top.place_of("confidence"), "'confidence' must be above 0.")
    parsed = [(entry, _parse(draft, entry)) for entry in draft.entries]
    answered = []
    for test, fields in parsed:
        if test.kind not in ANSWER_KINDS:
            check_plausible(draft, test, fields, ())
            continue
        if answers := [(entry, _parse(draft, entry)) for entry in answer_entries(draft, test)]:
            answered.append((fields, answers))
        check_plausible(draft, test, fields, answers)
        if test.kind == "symptom":
            check_symptom(draft, test, answers)
        elif answers:
            check_answers(draft, test, fields, answers)
    structure = Structure(draft, parsed, [answer for _, some in answered for answer in some])
    _check_weights(draft, [(draft.top, top), *parsed])
    pictures = _read_pictures(draft, [*parsed, *(one for _, some in answered for one in some)])
    if draft.mistakes:
        raise KnowledgeError(draft.source, draft.mistakes)
    found: dict[str, list[dict[str, Any]]] = {kind: [] for kind in KINDS}
    for entry, fields in parsed:
        found[entry.kind].append(fields)
    found["cause"] = [structure.fields[id] for id in structure.preorder]
    for fields, answers in answered:
        fields["answers"] = tuple(KINDS[entry.kind].model(**own) for entry, own in answers)
    kb = KnowledgeBase(**top, **sections_from(found), pictures=pictures)
    # These need the tree, which can only be made of entries that fit together.
    check_conditions(draft, kb.tree, structure.entries)
    for _, answers in answered:
        check_chances(draft, kb.tree, answers)
    if draft.mistakes:
        raise KnowledgeError(draft.source, draft.mistakes)
    return kb


def _read_pictures(draft: Draft, parsed: list[tuple[Entry, dict[str, Any]]]) -> dict[str, bytes]:
    """Read the pictures, replace each `image` by its stored name, and return bytes by hash."""
    folder, notes = Folder(draft.folder), []
    for entry, fields in parsed:
        if image := fields.get("image"):
            try:
                fields["image"] = folder.stored_name(image)
            except ValueError as error:
                place = entry.place_of("image")
                problem = f"the picture {quoted(image)} of {entry.called} {error}"
                if draft.pictures_optional:
                    del fields["image"]
                    notes.append(f"Left out {place}: {problem}")
                else:
                    draft.report(place, problem)
    draft.notes += notes[:MOST_PICTURES_NAMED]
    if more := len(notes[MOST_PICTURES_NAMED:]):
        draft.notes.append(f"Left out {counted(more, 'more picture')} that cannot be read.")
    return folder.pictures


def _check_weights(draft: Draft, parsed: list[tuple[Entry, dict[str, Any]]]) -> None:
    """Report a file that gives weights which are all 0, since they are divided by their sum."""
    for entry, fields in parsed:
        name = "no_fault" if entry.kind == "top" else "weight"
        if entry.gives(name) and fields.get(name) != 0:  # above 0, or already reported
            return
    first = next((e for e, _ in parsed if e.kind == "cause" and e.gives("weight")), None)
    if first and not draft.lost_ids:
        draft.report(
            first.place_of("weight"),
            "every 'weight' is 0. Give at least one above 0, or none at all for equal weights.",
        )


def _parse(draft: Draft, entry: Entry) -> dict[str, Any]:
    """Parse an entry's values to arguments for its class. Bad values are reported and left out."""
    parsers = _PARSERS[entry.kind]
    fields: dict[str, Any] = {}
    for name, value in entry.values.items():
        if name == "answers":  # they are entries of their own
            continue
        try:
            parsed = parsers[name](value)
        except ValueError as error:
            draft.report(entry.place_of(name), f"{name!r} of {entry.called} {error}")
            continue
        if type(parsed) is tuple and KINDS[entry.kind].fields[name].type == "estimate":
            fields[f"{name}_span"] = parsed
            parsed = (parsed[0] + parsed[1]) / 2
        fields[name] = parsed
    return fields
