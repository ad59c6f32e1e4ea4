"""What an edit does to the model that was learned from complaints."""

import hashlib
from collections.abc import Mapping
from dataclasses import replace

from ..complaints import renamed
from ..model import Cause, KnowledgeBase


def summary(model: str) -> str:
    """A few words in place of a model's text. They differ if the texts do."""
    data = model.encode()
    return f"{len(data):,} bytes, SHA-256 {hashlib.sha256(data).hexdigest()[:12]}"


def carried_over(old: KnowledgeBase, new: KnowledgeBase, ids: Mapping[str, str]) -> KnowledgeBase:
    """`new` with the model of `old`. It follows renamed `ids`, and forgets what is no leaf now."""
    model = old.complaint_model
    now = {leaf: ids.get(leaf, leaf) for leaf in (old.tree.weights if model else ())}
    names = {leaf: id if id in new.tree.weights else None for leaf, id in now.items()}
    if changed := {leaf: id for leaf, id in names.items() if id != leaf}:
        model = renamed(model, changed)
    return new if model == new.complaint_model else replace(new, complaint_model=model)


def renames(old: KnowledgeBase, new: KnowledgeBase) -> dict[str, str]:
    """The new id of each leaf that has plainly changed nothing but its id and its place."""
    gone, added = _only_in(old, new), _only_in(new, old)
    return {
        ids[0]: added[rest][0]
        for rest, ids in gone.items()
        if len(ids) == len(added.get(rest, ())) == 1
    }


def _only_in(kb: KnowledgeBase, other: KnowledgeBase) -> dict[Cause, list[str]]:
    found: dict[Cause, list[str]] = {}
    for cause in kb.causes:
        if cause.id in kb.tree.weights and cause.id not in other.tree.causes:
            found.setdefault(replace(cause, id="", parent=None, after=()), []).append(cause.id)
    return found
