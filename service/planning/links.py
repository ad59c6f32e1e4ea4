"""The link that starts a session from a work order or a job card."""

from collections.abc import Iterable
from typing import NamedTuple
from urllib.parse import urlencode, urlsplit

from ...kb.case import CaseError, answer_for, answer_ids, symptom_named
from ...kb.errors import RuleoutError, quoted
from ...kb.model import KnowledgeBase, Symptom
from ...solver.plan import Plan
from ...solver.planning.planner import strategy_for
from .case import unused_facts


class Fact(NamedTuple):
    """One fact from a link.

    `note` is set if its name is not a symptom. `mistake` is set if its value is not one of the
    symptom's answers.
    """

    name: str
    value: str
    symptom: Symptom | None
    note: str = ""
    mistake: str = ""


def facts_of(written: Iterable[str], kb: KnowledgeBase | None = None) -> dict[str, str]:
    """Facts by name, from a link or a command line. Each is written as NAME=VALUE.

    A symptom of `kb` that is named several times gets all those answers. Of any other name, the
    last value holds.
    """
    facts = {}
    for name, (symptom, values) in _by_name(written, kb).items():
        facts[name] = answer_for(symptom, values) if symptom and values[1:] else values[-1]
    return facts


def _by_name(
    written: Iterable[str], kb: KnowledgeBase | None
) -> dict[str, tuple[Symptom | None, list[str]]]:
    """Parse NAME=VALUE texts. Maps each name to its symptom (or None) and all its values."""
    found: dict[str, tuple[Symptom | None, list[str]]] = {}
    first_names: dict[str, str] = {}  # a symptom's name may be written in any letter case
    for fact in filter(str.strip, written):
        name, equals, value = map(str.strip, fact.partition("="))
        if not equals or not name:
            raise RuleoutError(f"The fact {quoted(fact)} must be written as NAME=VALUE.")
        if symptom := symptom_named(kb, name) if kb else None:
            name = first_names.setdefault(symptom.id, name)
        found.setdefault(name, (symptom, []))[1].append(value)
    return found


def read_facts(kb: KnowledgeBase, written: Iterable[str]) -> list[Fact]:
    """Match each NAME=VALUE of a link to a symptom and its answer. Malformed ones are left out.

    A symptom with several answers comes once for each of them.
    """
    facts: list[Fact] = []
    well_formed = (fact for fact in written if "=" in fact and fact.partition("=")[0].strip())
    for name, (symptom, values) in _by_name(well_formed, kb).items():
        if not symptom:
            facts.append(Fact(name, values[-1], None, "".join(unused_facts(kb, {name: ""}))))
            continue
        for value in values:
            try:
                ids = answer_ids(symptom, answer_for(symptom, value))
                facts += (Fact(name, id, symptom) for id in ids)
            except CaseError as error:
                facts.append(Fact(name, value, symptom, mistake=str(error)))
    return list({(fact.name, fact.value): fact for fact in facts}.values())


def server_address(url: str) -> str:
    """Check a server's address, and return it without a final slash. Raises RuleoutError."""
    address = url.strip().rstrip("/")
    try:
        parts = urlsplit(address)
        sound = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
    except ValueError:
        sound = False
    if not sound or not address.isprintable() or set(address) & set(" ?#@\\") or parts.path:
        raise RuleoutError(
            "The server's address must be a scheme and a host, with a port if need be and "
            "nothing else, such as https://ruleout.example.org."
        )
    return address


def start_link(server: str, plan: Plan) -> str:
    """Return the link that starts a job with this plan's knowledge base, strategy and case.

    The link has no version number, so a printed card always starts the version that is in use.
    """
    kb, case = plan.plain_kb, plan.options.case
    query = [("kb", kb.name)]
    for id, answer in case.answers:
        query += (("fact", f"{id}={each}") for each in answer_ids(kb.tree.symptoms[id], answer))
    if case.complaint:
        query.append(("complaint", case.complaint))
    if plan.strategy != strategy_for(kb, None):
        query.append(("strategy", plan.strategy))
    return f"{server}/start?{urlencode(query)}"
