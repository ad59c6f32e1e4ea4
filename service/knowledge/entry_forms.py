"""Converts an entry to the texts of a form, and typed texts back to a change.

Only texts that differ from the form's original version are applied. So a value that a browser does
not send back exactly is not damaged, and a form can be carried over to a later version.
"""

import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from ...kb.editing.changes import option
from ...kb.editing.diff import name_of
from ...kb.editing.inside import with_after_inside
from ...kb.errors import KnowledgeError, Mistake, Place, RuleoutError, quoted
from ...kb.field_types import EMPTY_LIST, TYPES, WITH_FIGURES
from ...kb.fields import ANSWER_KINDS, FIELDS, SINGLES, EntryKind, entries
from ...kb.formats.document import written_fields
from ...kb.formats.sheets.chances import join_chances, split_chances
from ...kb.ids import unique_ids
from ...kb.model import Field, KnowledgeBase
from ...kb.validation.finding import Finding
from ...kb.validation.safety import LIVE_REPAIR
from . import editing
from .catalog import NotFound

Texts = dict[str, str]

ANSWERS_AT_ONCE = 25
LISTS = ("ids", *WITH_FIGURES)
"""The types of the fields that name several other entries."""
_NOT_TYPED = ("answers", "symptom_answers", "held_back", "learned")
_FIELDS_OF_FINDING = {
    "no_weights": ("weight",),
    "never_seen": ("weight",),
    "overlap_never_seen": ("weight",),
    "missing_question": ("question",),
    "unused_step": ("after", "detects"),
    "no_better_than_chance": ("miss", "false_alarm"),
    "idle_repeats": ("repeats", "miss", "false_alarm"),
    "no_repair": ("fix_cost",),
    "idle_without": ("without", "fix_without"),
    "group_test_does_not_pay": ("cost",),
    "indistinguishable": ("cost",),
}
"""By a finding's code, the fields in which an author can resolve it."""


@dataclass(frozen=True)
class EntryForm:
    """The texts for one entry. `id` is empty for a new one, and for the top level.

    Besides the declared fields, `texts` has `parent` and `before`, and for a new cause `causes`.
    With a text for `inside`, a group's `after` is also put on the causes inside it.
    `answers` may be only some of the entry's. Each also has `was`, which is its stored id or
    empty, its `position` from 1, and `remove`.
    """

    kind: EntryKind
    id: str = ""
    texts: Texts = field(default_factory=dict)
    answers: list[Texts] = field(default_factory=list)

    @property
    def new(self) -> bool:
        """Whether the form adds an entry."""
        return not self.id and self.kind != "top"


def typed_fields(kind: EntryKind) -> dict[str, Field]:
    """Return the fields that an author types. Learned fields and answers are left out."""
    return {name: f for name, f in FIELDS[kind].items() if f.type not in _NOT_TYPED}


def entry(kb: KnowledgeBase, id: str, kind: EntryKind | None = None) -> tuple[EntryKind, Any]:
    """Return the kind and the entry for an id, or for an overlap `a+b`. Raises NotFound.

    An empty id means the top level of the knowledge base.
    """
    if not id:
        return "top", kb
    for own, item in entries(kb):
        if kind in (None, own) and name_of(item) == id:
            return own, item
    raise NotFound(f"{quoted(kb.name)} has no entry {quoted(id)} in this version.")


def text_of(value: Any, type: str = "text") -> str:
    """Convert a value from a knowledge file to the text of a form field."""
    if value is None:
        return ""
    if value == []:
        return EMPTY_LIST
    if type in LISTS:
        return join_chances(value, counts=type == "counts")
    if isinstance(value, list):
        return (".." if type == "estimate" else ", ").join(map(str, value))
    return str(value)


def form_of(kb: KnowledgeBase, kind: EntryKind, id: str) -> EntryForm:
    """Return the form for a stored entry, with all its answers. With no `id`, the form is empty."""
    if (empty := EntryForm(kind, id)).new:
        return empty
    item = entry(kb, id, kind)[1]
    texts = _texts(item, kind) | {"parent": getattr(item, "parent", None) or ""}
    answers = [
        _texts(answer, ANSWER_KINDS[kind]) | {"was": answer.id, "position": str(number)}
        for number, answer in enumerate(getattr(item, "answers", ()), 1)
    ]
    return EntryForm(kind, id, texts, answers)


def _texts(item: Any, kind: EntryKind) -> Texts:
    written = written_fields(item, kind)
    return {name: text_of(written.get(name), f.type) for name, f in typed_fields(kind).items()}


def _differing(typed: Texts, stored: Texts) -> Texts:
    def plain(text: str) -> str:
        return text.replace("\r\n", "\n").replace("\r", "\n")

    return {k: plain(v) for k, v in typed.items() if plain(v) != plain(stored.get(k, ""))}


def named_in(kb: KnowledgeBase, text: str, type: str) -> list[tuple[str, str]]:
    """Parse a typed list into pairs of an id and its chance or count, which may be ''.

    A title may be typed instead of an id, if only one entry has it. Raises ValueError.
    """
    nodes = kb.tree.nodes
    pairs = split_chances(text, nodes.__contains__, counts=type == "counts")
    if all(name in nodes for name, _ in pairs):
        return pairs
    ids: dict[str, str] = {}
    for id, node in nodes.items():
        title = node.title.casefold()
        ids[title] = "" if title in ids else id
    return [(n if n in nodes else ids.get(n.casefold()) or n, figure) for n, figure in pairs]


def list_text(pairs: Iterable[tuple[str, str]]) -> str:
    """Write pairs of an id and a figure as a typed list. This is the inverse of `named_in`."""
    return ", ".join(join_chances([id]) + f": {figure}" * bool(figure) for id, figure in pairs)


def applied(kb: KnowledgeBase, form: EntryForm) -> KnowledgeBase:
    """Return the knowledge base with the form's changes. `by_field` can sort its errors."""
    stored = form_of(kb, form.kind, form.id)
    changed = _differing(form.texts, stored.texts)
    parent, before = changed.pop("parent", None), changed.pop("before", None)
    types = {name: f.type for name, f in typed_fields(form.kind).items()}
    types |= {"causes": "ids"} if form.new and form.kind == "cause" else {}
    fields: dict[str, str | list[str]] = {}
    for name in (name for name in types if name in changed):
        fields[name] = changed[name].strip()
        if types[name] in LISTS and fields[name] != EMPTY_LIST:
            pairs = _named(kb, changed[name], types[name], name)
            fields[name] = [id for id, _ in pairs] if types[name] == "ids" else [list_text(pairs)]
    if (answers := _answers(kb, form, stored)) is not None:
        fields["answers"] = json.dumps(answers, ensure_ascii=False) if answers else ""
    if parent:
        parent = next(iter(_named(kb, list_text([(parent, "")]), "ids", "parent")), ("", ""))[0]
    if before in kb.tree.causes and parent is not None:
        # A place among the old neighbours means nothing below another cause.
        before = before if (kb.tree.causes[before].parent or "") == parent else None
    if form.new:
        id, kind = _new_id(kb, form, fields), editing.Kind(form.kind)
        kb = editing.add(kb, id, fields, kind, None if before else parent or None, before)
        return with_after_inside(kb, id) if "inside" in changed else kb
    if parent is not None or before:
        kb = editing.move(kb, form.id, None if before else parent or None, before)
    kb = editing.set_fields(kb, form.id or None, fields) if fields else kb
    return with_after_inside(kb, str(fields.get("id", form.id))) if "inside" in changed else kb


def _refused(kb: KnowledgeBase, name: str, words: str) -> KnowledgeError:
    return KnowledgeError(kb.name, [Mistake(Place(label=option(name)), words)])


def _named(kb: KnowledgeBase, text: str, type: str, name: str) -> list[tuple[str, str]]:
    try:
        pairs = named_in(kb, text, type)
    except ValueError as error:
        raise _refused(kb, name, f"This list {error}") from None
    if type == "ids" and any(figure for _, figure in pairs):
        raise _refused(kb, name, "This list takes names only, with commas between them.")
    return pairs


def _new_id(kb: KnowledgeBase, form: EntryForm, fields: dict[str, str | list[str]]) -> str:
    if form.kind in SINGLES:
        return form.kind
    if form.kind == "overlap":
        if len(causes := fields.pop("causes", [])) < 2:
            raise _refused(kb, "causes", "Choose at least two causes.")
        return "+".join(causes)
    if id := fields.pop("id", ""):
        return str(id)
    if not (title := str(fields.get("title", ""))):
        raise _refused(kb, "title", "Give the new entry a title.")
    return unique_ids([title], [*kb.tree.nodes, *SINGLES])[title]


def _answers(kb: KnowledgeBase, form: EntryForm, stored: EntryForm) -> list[Any] | None:
    """Return all the entry's answers in the form of a knowledge file, or None if none changed."""
    rows = {row["was"]: row for row in stored.answers}
    edits = [(row.get("was", ""), row) for row in form.answers]
    edits = [(was, new) for was, row in edits if (new := _differing(row, rows.get(was, {})))]
    if not edits or form.kind not in ANSWER_KINDS:
        return None
    kind = ANSWER_KINDS[form.kind]
    own = entry(kb, form.id, form.kind)[1].answers if form.id else ()
    answers: dict[str | int, dict[str, Any]] = {a.id: written_fields(a, kind) for a in own}
    places: dict[str | int, float] = {id: number for number, id in enumerate(answers, 1)}
    for number, (was, changed) in enumerate(edits, len(answers) + 1):
        key = was if was in rows else number
        answer, place = answers.setdefault(key, {}), places.setdefault(key, number)
        for name, declared in typed_fields(kind).items():
            if name in changed and declared.type in WITH_FIGURES:
                answer[name] = [
                    dict([p]) for p in _named(kb, changed[name], declared.type, "answers")
                ]
            elif name in changed:
                answer[name] = changed[name].strip()
        if not answer.get("id") and (title := answer.get("title")):
            answer["id"] = unique_ids([title], (a.get("id", "") for a in answers.values()))[title]
        if text := changed.get("position", "").strip():
            try:
                wanted = TYPES["number"].parse(text)
            except ValueError as error:
                raise _refused(kb, "answers", f"An answer's position {error}") from None
            places[key] = wanted + (0.5 if wanted > place else -0.5)
        if changed.get("remove") or not any(answer.values()):
            del answers[key]
    # A test's answer that no cause gives must be its last.
    order = sorted(
        answers, key=lambda k: (kind == "answer" and not answers[k].get("when"), places[k])
    )
    return [answers[key] for key in order]


def moved_to(form: EntryForm, old: KnowledgeBase, latest: KnowledgeBase) -> tuple[EntryForm, Texts]:
    """Carry a form that was filled in for `old` over to the version `latest`.

    Returns the new form, and the latest texts of the fields that both sides changed. If the entry
    was removed meanwhile, the form adds it again.
    """
    was = form_of(old, form.kind, form.id)
    try:
        now = form_of(latest, form.kind, form.id)
    except NotFound:
        return replace(form, id="", answers=[row | {"was": ""} for row in form.answers]), {}
    clashes: Texts = {}

    def joined(typed: Texts, before: Texts, after: Texts, prefix: str = "") -> Texts:
        mine, theirs = _differing(typed, before), _differing(after, before)
        clashes.update({prefix + k: v for k, v in theirs.items() if mine.get(k, v) != v})
        return after | mine

    earlier, later = ({row["was"]: row for row in side.answers} for side in (was, now))
    rows: list[Texts] = []
    for row in form.answers:
        if (id := row.get("was", "")) in later:
            rows.append(joined(row, earlier.get(id, {}), later[id], f"answers.{len(rows)}."))
        elif _differing(row, earlier.get(id, {})):
            rows.append(row | {"was": ""})
    rows += [row for id, row in later.items() if id not in earlier][:ANSWERS_AT_ONCE]
    return replace(form, texts=joined(form.texts, was.texts, now.texts), answers=rows), clashes


def by_field(error: RuleoutError, names: Iterable[str]) -> Mapping[str, list[str]]:
    """Group an error's messages by form field. Those that belong to no field are under ''."""
    if not isinstance(error, KnowledgeError):
        return {"": [str(error)]}
    options = {option(name): name for name in (*names, "parent", "before", "answers")}
    found: dict[str, list[str]] = {}
    for place, words in error.mistakes:
        found.setdefault(options.get(place.label, ""), []).append(words[:1].upper() + words[1:])
    return found


def findings_by_field(findings: Iterable[Finding], form: EntryForm) -> dict[str, list[str]]:
    """Group the findings about the form's entry by the form field that could fix each one.

    Messages that belong to no field of the form are under ''.
    """
    shown = [name for name in form.texts if name in typed_fields(form.kind)]
    found: dict[str, list[str]] = {}
    for finding in findings:
        if form.id in (finding.ids or ("",)):
            fields = _FIELDS_OF_FINDING.get(finding.code, ())
            if finding.code == LIVE_REPAIR:
                fields = ("fix_after" if form.kind == "cause" else "after",)
            name = next((name for name in shown if name in fields), "")
            found.setdefault(name, []).append(finding.message)
    return found
