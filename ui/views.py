"""The JSON form of a session, for `--json`, the API and the API's reference page alike.

Each key is declared once, with its type, its description and how its value is read. These keys are
a public interface. The classes are plain dataclasses, so the command line loads no pydantic.
"""

# ruff: noqa: RUF009  (`_key` returns a dataclass field)

from collections.abc import Callable
from dataclasses import asdict, dataclass, field, fields
from heapq import nlargest
from operator import attrgetter
from typing import TYPE_CHECKING, Any

from ..engine.events import Status
from ..engine.step import Step
from ..service.sessions.acts import confirmation_cost
from ..service.sessions.work import fix_steps, put_back, repairs_done

if TYPE_CHECKING:
    from ..engine.session import Session as Running


def _key(description: str, read: str | Callable[[Any], Any] = "") -> Any:
    """Declare a key. Its value comes from `read`, or else from the attribute of the same name.

    `read` is a function of the object that is shown, or the dotted name of one of its attributes.
    """
    reader = attrgetter(read) if read and isinstance(read, str) else read
    return field(metadata={"description": description, "read": reader})


def as_json(view: type, shown: object) -> dict[str, Any]:
    """An object as JSON values, with the keys of one of these views."""
    readers = ((key.name, key.metadata.get("read") or attrgetter(key.name)) for key in fields(view))
    return {name: _plain(read(shown)) for name, read in readers}


def _plain(value: Any) -> Any:
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return asdict(value) if isinstance(value, Step) else value


def _each(view: type, read: Callable[[Any], Any]) -> Callable[[Any], list[dict[str, Any]]]:
    """Return a function that reads a list with `read`, and converts each item with `view`."""
    return lambda shown: [as_json(view, item) for item in read(shown)]


def _time(name: str) -> Callable[[Any], Any]:
    return lambda shown: attrgetter(name)(shown).isoformat()


def likeliest(session: "Running", most: int = 5) -> list[tuple[str, float]]:
    """The likeliest leaves with their probabilities. Those at 0 are left out."""
    possible = [item for item in session.beliefs.items() if item[1] > 0]
    return nlargest(most, possible, key=lambda item: item[1])


def written_in(session: "Running") -> str | None:
    """Return the real cause that a technician typed in after the latest ending, or None."""
    for event in reversed(session.events):
        if event.kind in ("written_in", "proposed", "concluded"):
            return event.text if event.kind == "written_in" else None
    return None


def _fixes(session: "Running") -> dict[str, str]:
    causes = session.kb.tree.causes
    return {id: causes[id].fix for id in session.found if causes[id].fix}


def _fix_steps(session: "Running") -> dict[str, list[str]]:
    return {id: steps for id in session.found if (steps := fix_steps(session, id))}


@dataclass
class RepairMade:
    """A repair that was made in a session."""

    id: str = _key("The repair's id.", "step.id")
    title: str = _key("The repair's title.", "step.title")
    cost: float = _key("What the repair cost.", "step.cost")
    worked: bool | None = _key(
        "Whether the machine worked at the next retest, or null without one."
    )


@dataclass
class LeftStep:
    """A step that a job has left in force on a machine."""

    kb: str = _key("The name of that job's knowledge base.")
    step: str = _key("The step's id in that knowledge base.")
    title: str = _key("The step's title.")
    user: str = _key("Who did the step.")
    at: str = _key("When the step was done.")
    session: int = _key("The id of that job's session.")
    others: list[tuple[str, int]] = _key(
        "The user and session of each other job that relies on it."
    )
    kept: tuple[str, str] | None = _key("Who left it in force on purpose, and the reason given.")


@dataclass
class Likelier:
    """A cause that the complaint and the symptoms have made likelier, before any test."""

    id: str = _key("The cause's id.", lambda row: row[0])
    before: float = _key("Its probability without them.", lambda row: row[1])
    after: float = _key("Its probability with them.", lambda row: row[2])


@dataclass
class Case:
    """What is known before the first test. It is read from a plan."""

    complaint: str = _key("The complaint, as it was typed.", "options.case.complaint")
    symptoms: dict[str, str] = _key(
        "The answer to each symptom that has one.", lambda plan: dict(plan.options.case.answers)
    )
    likelier: list[Likelier] = _key(
        "Up to three causes that these make likelier.", _each(Likelier, attrgetter("likelier"))
    )
    symptom_conflicts: list[str] = _key("A sentence for each pair of answers that do not fit.")
    case_notes: list[str] = _key(
        "Notes on how the complaint was read.", lambda plan: list(plan.options.case.notes)
    )


@dataclass
class Progress:
    """Where a session stands, apart from its `Case`."""

    session: int = _key("The session's id.", "id")
    kb: str = _key("The name of its knowledge base.", "kb.name")
    subject: str = _key("The machine or sample that is diagnosed.")
    strategy: str = _key("levels, adaptive or repair.", "plan.strategy")
    status: Status = _key("Whether it is open, or how it has ended.")
    next: Step | None = _key("The proposed step, or null once the session has ended.")
    stage: list[Step] = _key("The steps to run at the same time. The first is next.")
    why: str = _key("The reason for the proposed step, or for the ending.")
    why_in_detail: str = _key("The same with the full reasoning and the solver's figures.")
    facts: dict[str, str] = _key("All that was told about the case, by name.")
    notices: list[str] = _key("What rule packs have just done.")
    warnings: dict[str, list[str]] = _key("The warnings of rule packs, by test.")
    found: list[str] = _key("The ids of the causes that were found.")
    found_by: dict[str, str] = _key("How each was found: test, elimination, belief or cure.")
    suspected: list[str] = _key("The causes that a job with repairs has only inferred.")
    confirmation: Step | None = _key("The next optional step towards confirming the cause.")
    confirmation_steps: list[Step] = _key("All steps that confirming needs, in order.")
    confirmation_cost: float = _key("The cost of those steps together.", confirmation_cost)
    can_keep_looking: bool = _key("Whether keep-looking would go on from here.")
    looking_on_cost: float | None = _key("The expected cost of looking for a further fault.")
    conflict: list[str] = _key("The tests whose results cannot all be right.")
    indistinguishable: list[str] = _key("The causes that no test can tell apart.")
    fixes: dict[str, str] = _key("The fix for each found cause that has one.", _fixes)
    fix_steps: dict[str, list[str]] = _key("The steps that each fix needs first.", _fix_steps)
    written_in: str | None = _key("The real cause, if someone wrote it in.", written_in)
    in_force: list[str] = _key("The steps that are still to be taken back, in that order.")
    in_doubt: list[str] = _key("The steps in force whose state must be checked again.")
    left_by_others: list[LeftStep] = _key(
        "What other jobs have left in force on the machine.",
        _each(LeftStep, attrgetter("left_by_others")),
    )
    left_locked_out: bool = _key(
        "Whether the steps in force were left so on purpose.",
        lambda session: session.left_locked_out is not None,
    )
    open_jobs: list[int] = _key("The sessions that were open on the machine at the start.")
    put_back: list[Step] = _key("The reverts of the steps in force, in order.", put_back)
    repairs: list[RepairMade] = _key(
        "The repairs that were made, oldest first.", _each(RepairMade, repairs_done)
    )
    spent: float = _key("The cost so far.")
    expected_remaining: float = _key("The cost that is still expected.")
    unit: str = _key("The unit of all costs.", "kb.unit")
    beliefs: dict[str, float] = _key(
        "Up to five likeliest causes, with their probabilities.",
        lambda session: dict(likeliest(session)),
    )


@dataclass
class Event:
    """One thing that happened in a session."""

    number: int = _key("Its place in the session, counted from 1.")
    kind: str = _key("What happened, such as answered or concluded.")
    user: str = _key("Who did it.")
    at: str = _key("When it happened, in ISO 8601 and UTC.", _time("at"))
    test: str | None = _key("The id of the step that it is about.")
    result: str | None = _key("The answer, or the status of an ending.")
    text: str = _key("The reason, the note or the explanation.")
    details: dict[str, Any] = _key("Further values, which depend on the kind.")


@dataclass
class Summary:
    """A session in a list."""

    id: int = _key("The session's id.", "summary.id")
    kb: str = _key("The name of its knowledge base.", "summary.kb")
    version: int = _key("The version of that knowledge base.", "summary.version")
    subject: str = _key("The machine or sample that is diagnosed.", "summary.subject")
    user: str = _key("Who started it.", "summary.user")
    started_at: str = _key("When it was started.", _time("summary.started_at"))
    updated_at: str = _key("When it last changed.", _time("summary.updated_at"))
    status: Status = _key("Whether it is open, or how it has ended.", "summary.status")
    found: list[str] = _key("The ids of the causes that were found.", "summary.found")
    left_in_force: list[LeftStep] = _key(
        "What is in force on its machine now.", _each(LeftStep, attrgetter("left_in_force"))
    )
