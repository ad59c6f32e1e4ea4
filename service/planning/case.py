"""Turning the facts and the complaint of one job into options for a plan."""

from typing import Any

from ...engine.checks import checked_case
from ...kb.case import Facts
from ...kb.formats.files import example
from ...kb.messages import Message, Worded, suggested
from ...kb.model import KnowledgeBase
from ...solver.plan import PlanOptions


def options_for(
    kb: KnowledgeBase,
    facts: Facts | None = None,
    complaint: str | None = None,
    text_model: str | None = None,
    **options: Any,
) -> PlanOptions:
    """Return plan options that hold the case given by these facts and this complaint."""
    return PlanOptions(**options)._replace(case=checked_case(kb, facts, complaint, text_model))


def unused_facts(kb: KnowledgeBase, facts: Facts) -> list[str]:
    """A sentence for each fact that names no symptom, and so changes no plan."""
    symptoms = kb.tree.symptoms
    known = {id.casefold() for id in symptoms}
    there = (
        Message("fact.symptoms", symptoms=list(symptoms))
        if symptoms
        else Message("fact.no_symptoms", name=kb.name)
    )
    return [
        Worded(Message("fact.unused", name=name), *suggested(name, symptoms), there)
        for name in facts
        if name.strip().casefold() not in known
    ]


def load_text_model(text_model: str | None) -> tuple[str, ...]:
    """Load the text model now, so that the first complaint need not wait. Returns any warnings."""
    return checked_case(example("vacuum"), None, "no power", text_model).notes
