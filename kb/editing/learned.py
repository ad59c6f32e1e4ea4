"""Keep the learned complaint model in step with edits to the causes."""

import hashlib
from collections.abc import Mapping
from dataclasses import replace

from .. import complaints
from ..model import Cause, KnowledgeBase


def summary(model: str) -> str:
    """The size and hash of a model's text, to show in a diff."""
    data = model.encode()
    return f"{len(data):,} bytes, SHA-256 {hashlib.sha256(data).hexdigest()[:12]}"


def carried_over(old: KnowledgeBase, new: KnowledgeBase, ids: Mapping[str, str]) -> KnowledgeBase:
    """Return `new` with the complaint model of `old`.

    `ids` maps old ids to new ones. The model drops each cause that is no longer a leaf.
    """
    model = old.complaint_model
    now = {leaf: ids.get(leaf, leaf) for leaf in (old.tree.weights if model else ())}
    names = {leaf: id if id in new.tree.weights else None for leaf, id in now.items()}
    if changed := {leaf: id for leaf, id in names.items() if id != leaf}:
        model = complaints.renamed(model, changed)
    return new if model == new.complaint_model else replace(new, complaint_model=model)


def renames(old: KnowledgeBase, new: KnowledgeBase) -> dict[str, str]:
    """Detect renamed leaves, and map their old ids to the new ones.

    Two leaves count as the same if they differ only in `id`, `parent` and `after`.
    """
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
