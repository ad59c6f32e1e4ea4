"""The controls of an entry's form, made from the declared fields, and reading them back."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from starlette.datastructures import FormData, UploadFile

from .....kb.editing.diff import name_of
from .....kb.errors import RuleoutError
from .....kb.field_types import EMPTY_LIST
from .....kb.fields import ANSWER_KINDS, KINDS, SINGLES, EntryKind, entries
from .....kb.model import Field, KnowledgeBase
from .....kb.pictures import names as picture_names
from .....kb.tree import TOP
from .....service.knowledge.entry_forms import (
    LISTS,
    EntryForm,
    Texts,
    list_text,
    named_in,
    typed_fields,
)

MOST_ANSWER_ROWS = 50
_MOST_TICKED, _MOST_TICKED_IN_ANSWERS, _MOST_OPTIONS = 60, 300, 300
_LONG = ("how", "fix", "notes", "question")
_FIRST = {
    "top": "title unit notes no_fault",
    "cause": "title weight cost question fault_if how fix fix_cost image",
    "test": "title cost question fault_if how detects image",
    "step": "title cost how revert revert_cost image",
    "repair": "title cost how fixes image",
    "symptom": "title question how image",
    "answer": "title when",
    "symptom_answer": "title seen",
}
"""The fields that each form shows at first. Any other is folded away unless it has a value."""
_LABELS = {
    "cost": "Cost",
    "fault_if": "Fault if",
    "image": "Picture",
    "reading_min": "Lowest reading",
    "reading_max": "Highest reading",
    "plausible_min": "Lowest plausible reading",
    "plausible_max": "Highest plausible reading",
    "fix_after": "The fix is done after",
    "fix_without": "The fix is done without",
    "no_fault": "No fault",
}
_BELOW = Field(
    "ids", "Causes to move below it, which makes it a group or a heading.", names="cause"
)


class Choice(NamedTuple):
    """An option of a list or a checkbox. `figure` is the chance or count typed beside it."""

    id: str
    label: str
    chosen: bool = False
    figure: str = ""

    @property
    def key(self) -> str:
        """The id, escaped for use in a control's name. Browsers would alter some characters."""
        return re.sub(r"[^a-zA-Z0-9_-]", lambda match: f".{ord(match[0]):x}.", self.id)


@dataclass
class Control:
    """One form field. `choices` is None if the value is typed instead of picked."""

    name: str
    label: str
    type: str
    meaning: str
    text: str
    default: str = ""
    long: bool = False
    first: bool = True
    choices: list[Choice] | None = None
    may_be_empty: bool = False

    @property
    def empty(self) -> bool:
        """Whether the value is an explicitly empty list.

        A blank value means the default instead.
        """
        return self.may_be_empty and self.text.strip() == EMPTY_LIST

    @property
    def picture(self) -> str:
        """The label of the stored picture that the field names, or "" if it names none."""
        return picture_names.label(self.text)


@dataclass
class Controls:
    """Makes the controls for one form. `layout` is its kind, or "step"."""

    kb: KnowledgeBase
    form: EntryForm
    layout: str
    remarks: Mapping[str, object] = field(default_factory=dict)
    """Messages by control name. A control with a message is never folded away."""

    def own(self) -> list[Control]:
        """Return the controls for the entry's own fields."""
        fields = typed_fields(self.form.kind)
        if self.form.new and self.form.kind == "cause":
            fields["causes"] = _BELOW
        if self.form.id in self.kb.tree.children and self.form.kind == "cause":
            del fields["fix_after"], fields["fix_without"]  # only a leaf can have them
        return self._controls(
            self.form.kind, self.layout, fields, self.form.texts, "", _MOST_TICKED
        )

    @property
    def holds_causes(self) -> bool:
        """Whether the entry is a group, or the form can make it one."""
        return self.form.kind == "cause" and (
            self.form.new or self.form.id in self.kb.tree.children
        )

    def answers(self) -> list[list[Control]]:
        """Return the controls for the fields of each answer."""
        if not (kind := ANSWER_KINDS.get(self.form.kind)):
            return []
        most = min(_MOST_TICKED, _MOST_TICKED_IN_ANSWERS // max(1, len(self.form.answers)))
        return [
            self._controls(kind, kind, typed_fields(kind), row, f"answers.{number}.", most)
            for number, row in enumerate(self.form.answers)
        ]

    def place(self) -> list[Control]:
        """Return the controls for the entry's parent and its position among its neighbours."""
        kind, own, tree = self.form.kind, self.form.id, self.kb.tree
        if kind == "top" or kind in SINGLES:
            return []
        controls = []
        if kind == "cause":
            ids = tree.causes if len(tree.causes) <= _MOST_OPTIONS else tree.children
            groups = [self._choice(id) for id in ids if id not in (TOP, own)]
            meaning = "The group or heading above it."
            controls.append(self._select("parent", "Below", meaning, "The top level", groups))
            others = tree.children.get(self.form.texts.get("parent", ""), [])
        else:
            others = [name_of(item) for other, item in entries(self.kb) if other == kind]
        nothing, meaning = (
            "Last" if self.form.new else "Where it is",
            "The order decides between equally good tests.",
        )
        beside = [self._choice(id) for id in others[: _MOST_OPTIONS + 2] if id != own]
        return [*controls, self._select("before", "In front of", meaning, nothing, beside)]

    def _choice(self, id: str, chosen: bool = False, figure: str = "") -> Choice:
        node = self.kb.tree.nodes.get(id)
        return Choice(id, node.label if node else id, chosen, figure)

    def _select(self, name: str, label: str, meaning: str, none: str, ids: list[Choice]) -> Control:
        text = self.form.texts.get(name, "")
        if len(ids) > _MOST_OPTIONS:
            return Control(name, label, "id", f"{meaning} Type an id.", text, none)
        ids += [self._choice(text)] if text and all(c.id != text for c in ids) else []
        return Control(name, label, "id", meaning, text, choices=[Choice("", none), *ids])

    @cached_property
    def _steps(self) -> list[str]:
        return [test.id for test in self.kb.tests if self.kb.tree.kinds[test.id] == "preparation"]

    def _controls(
        self,
        kind: EntryKind,
        layout: str,
        fields: Mapping[str, Field],
        texts: Texts,
        prefix: str,
        most: int,
    ) -> list[Control]:
        first = _FIRST.get(layout, " ".join(fields)).split()
        if layout == "test" and self.form.answers:  # these are for a test with yes and no
            first = [name for name in first if name not in ("detects", "fault_if")]
        if self.kb.tree.revert_of:  # these then decide whether work is safe
            first += ["after", "without", "fix_after", "fix_without"]
        controls = []
        for name in dict.fromkeys([*(name for name in first if name in fields), *fields]):
            declared, text = fields[name], texts.get(name, "")
            label = _LABELS.get(name, name.replace("_", " ").capitalize())
            if name.endswith("cost") and self.kb.unit:
                label += f" ({self.kb.unit[:20]})"
            control = Control(prefix + name, label, declared.type, declared.meaning, text)
            control.long = name in _LONG or "\n" in text or "\r" in text
            control.first = name in first or (bool(text) and name not in ("id", "name"))
            control.first |= control.name in self.remarks
            default = KINDS[kind].defaults.get(name)
            if declared.type == "answer":
                usual, other = ("yes", "no") if default else ("no", "yes")
                control.choices = [Choice("", usual), Choice(other, other)]
            elif declared.type in LISTS:
                control.may_be_empty = declared.may_be_empty
                control.choices = self._ticked(name, declared, "" if control.empty else text, most)
            elif isinstance(default, int | float):
                control.default = f"{default:g}"
            elif name == "id":
                control.default = "" if text else "Made from the title"
            elif name == "name":
                control.meaning = "The name it is stored under. Another name stores a copy."
            controls.append(control)
        return controls

    def _ticked(self, name: str, declared: Field, text: str, most: int) -> list[Choice] | None:
        """Return the checkboxes for a list field, ticked ones first.

        Returns None if the field cannot be shown as checkboxes, and must be typed.
        """
        tree = self.kb.tree
        offered = list(tree.weights if self.form.kind == "overlap" else tree.causes)
        if declared.names == "test":
            offered = (
                self._steps
                if name.endswith("without")
                else list({**dict.fromkeys(self._steps), **tree.costs})
            )
        try:
            named = named_in(self.kb, text, declared.type)
        except ValueError:
            return None
        if not offered or max(len(offered), len(named)) > most:
            return None
        taken = {self.form.id, *(id for id, _ in named)}
        rest = [self._choice(id) for id in offered if id not in taken]
        return [*(self._choice(id, True, figure) for id, figure in named), *rest]


def read_form(
    sent: FormData, kind: EntryKind, id: str, upload: Callable[[bytes, str], str]
) -> tuple[EntryForm, dict[str, list[str]]]:
    """Read a posted form. Returns it, and by field the reasons why `upload` refused a picture.

    A ticked list comes as `NAME:ticked`, `NAME:id` and `NAME:of:KEY`. With `NAME:empty` and no
    tick, it is an empty list. `NAME:upload` replaces the picture in `NAME`, and `NAME:clear`
    removes it.
    """
    texts = {name: value for name, value in sent.items() if isinstance(value, str)}
    refused = {}
    for key, value in sent.items():
        name, _, part = key.partition(":")
        if part == "ticked":
            ticked = [Choice(str(id), "") for id in sent.getlist(f"{name}:id")]
            figures = ((c.id, texts.get(f"{name}:of:{c.key}", "").strip()) for c in ticked)
            texts[name] = list_text(figures) or (EMPTY_LIST if f"{name}:empty" in sent else "")
        elif part == "clear":
            texts[name] = ""
        elif part == "upload" and isinstance(value, UploadFile) and value.filename:
            try:
                texts[name] = upload(value.file.read(), value.filename)
            except RuleoutError as error:
                refused[name] = [str(error)]
    own = [*typed_fields(kind), "parent", "before", "causes", "inside"]
    rows: list[Texts] = []
    while kind in ANSWER_KINDS and f"answers.{len(rows)}.was" in texts:
        names = [*typed_fields(ANSWER_KINDS[kind]), "was", "position", "remove"]
        prefix = f"answers.{len(rows)}."
        rows.append({name: texts[prefix + name] for name in names if prefix + name in texts})
        if len(rows) > 2 * MOST_ANSWER_ROWS:
            raise RuleoutError(f"A form holds up to {MOST_ANSWER_ROWS} answers.")
    return EntryForm(kind, id, {name: texts[name] for name in own if name in texts}, rows), refused
