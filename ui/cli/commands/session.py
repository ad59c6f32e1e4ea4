"""`ruleout session`: running a diagnosis with one command per step, and looking at past ones."""

from collections.abc import Sequence
from inspect import Parameter, Signature
from typing import TYPE_CHECKING, Annotated, Any, get_args

import typer

from ....db.new_job import NewJob
from ....engine.commands import ACTS, Command
from ....engine.events import Status
from ....kb.pictures.folder import read_picture
from ....service.reporting.output import write_output
from ....service.sessions import jobs, listing
from ....service.sessions.acts import Act, perform
from ....service.sessions.answers import is_searched
from ....service.sessions.work import put_back
from ....solver.plan import PlanOptions
from ...serializers import listed_json, record_json, session_json
from ...terminal.console import console, print_json, say, table
from ...terminal.screens import screen
from ...text.event import describe, latest_acts, struck_out, when
from ...text.machine import left_words
from ...text.step import JOB_ENDINGS
from ..options import (
    MOST_ID,
    AtHand,
    Common,
    Kb,
    Output,
    Planning,
    Readings,
    Reason,
    SessionId,
    Subject,
    TimeLimit,
    command,
    group,
)
from ..packs import FactOptions
from ..revising import noticing_replacement
from ..searching import searching

if TYPE_CHECKING:
    from ....engine.session import Session

Words = Annotated[list[str], typer.Argument(metavar="TEXT")]
Test = Annotated[
    str, typer.Argument(metavar="TEST", help="The id of a test, step, repair or symptom.")
]
Result = Annotated[
    str,
    typer.Argument(
        metavar="RESULT",
        help="yes, no, positive (the fault is there), negative, done, a reading, "
        "or an answer's id, title or number.",
    ),
]
ProposedTest = Annotated[
    str | None, typer.Argument(metavar="[TEST]", help="Default: the proposed one.")
]
Photo = Annotated[str | None, typer.Option(metavar="FILE", help="A PNG, JPEG or WebP file.")]
Caption = Annotated[list[str] | None, typer.Argument(metavar="TEXT")]
_FIELDS: dict[str, tuple[Any, Any]] = {  # the type and default for each field of a command
    "id": (SessionId, Parameter.empty),
    "test": (Test, Parameter.empty),
    "result": (Result, Parameter.empty),
    "text": (Words, Parameter.empty),
    "reason": (Reason, ""),
    "photo": (Photo, None),
}
_RECEIPTS = {"note": "Noted", "flag": "Flagged", "write-in": "The cause is recorded"}


@group
def app() -> None:
    """Run a diagnosis with one command per step, or look at past ones."""


def begin(
    common: Common,
    name: str,
    subject: str,
    options: PlanOptions,
    time_limit: float | None,
    known: FactOptions,
) -> "Session":
    """Start a stored session, and show a progress bar while it is planned."""
    found = common.catalog.find(name)
    facts, packs = known.checked(found.kb, subject), common.packs
    with noticing_replacement(common, found.kb), searching(time_limit) as clock:
        job = NewJob(
            found.kb,
            options,
            clock,
            subject=subject,
            facts=facts,
            complaint=known.complaint,
            text_model=known.text_model,
            packs=packs,
        )
        return jobs.start(common.workspace, job)


def _report(common: Common, session: "Session", recent: int = 1) -> None:
    if common.json:
        print_json(session_json(session))
        return
    out, step = console(), session.next
    lines = latest_acts(session.kb, session.events, recent) if recent else []
    out.print(screen(out, session, step, recent=lines), soft_wrap=True)
    if due := step or session.confirmation:
        answers = "one of those above" if is_searched(due) else " or ".join(due.choices)
        answers += ", or skip it" * (due.kind == "symptom")
        others = ", ".join(other.id for other in session.stage[1:])
        together = f", together with {others}" if others else ""
        say(f"{'Next' if step else 'Optional'}: {due.id} ({answers}){together}")
    elif session.conflict:
        say(f"`session repeat` or `session correct` one of: {', '.join(session.conflict[:20])}")
    if session.can_keep_looking and session.status != "found":
        aim = "looks for a further fault"
        aim = aim if session.gives_up else "goes on through the other groups"
        say(f"`session keep-looking {session.id}` {aim}.")
    if not step and (reverts := put_back(session)):
        say(f"`session answer {session.id} {reverts[0].id} done` records that it is put back.")
        if not session.left_locked_out:
            say(f"`session leave-locked-out {session.id}` records that it stays as it is.")
    for other in session.open_jobs if not session.history.begun else ():
        say(f"To take over session {other} instead: ruleout diagnose --resume {other}")


@command(app)
def start(
    common: Common,
    kb: Kb,
    options: Planning,
    known: AtHand,
    subject: Subject = "",
    time_limit: TimeLimit = None,
    readings: Readings = None,
) -> None:
    """Start a session and show its first step."""
    known = known._replace(readings=readings)
    _report(common, begin(common, kb, subject, options, time_limit, known))


def _add_command(verb: str, kind: type[Command]) -> None:
    """Declare `session VERB`, with an argument or option for each field of the engine's command."""

    def run(common: Common, id: int, reason: str = "", **given: Any) -> None:
        session, text = common.resume(id), " ".join(given.pop("text", None) or [reason])
        if given.get("photo") is not None:
            given["photo"] = read_picture(given["photo"])
        perform(session, Act(verb, text=text, **given))
        if verb in _RECEIPTS:
            common.report(session_json(session), f"{_RECEIPTS[verb]} in session {id}.")
        else:
            _report(common, session)

    fields = _FIELDS | ({"test": (ProposedTest, None)} if verb in ("skip", "flag") else {})
    fields |= {"text": (Caption, None)} if verb == "note" else {}
    parameters = [
        Parameter(name, Parameter.KEYWORD_ONLY, annotation=fields[name][0], default=fields[name][1])
        for name in ("id", *kind.field_names())
    ]
    run.__doc__, vars(run)["__signature__"] = kind.__doc__, Signature(parameters)
    # A negative reading must not be taken for an option.
    command(app, verb, ignore_unknown_options=verb in ("answer", "correct"))(run)


for _verb, _kind in ACTS.items():
    _add_command(_verb, _kind)


@command(app)
def tell(common: Common, id: SessionId, known: AtHand, readings: Readings = None) -> None:
    """Give facts, readings or the complaint, and let the rule packs act."""
    session = jobs.load(common.workspace, id)
    _report(common, common.equip(session, known._replace(readings=readings)))


@command(app)
def show(common: Common, id: SessionId) -> None:
    """Show where a session stands and all that happened."""
    session, version = jobs.load(common.workspace, id), jobs.version_number(common.workspace, id)
    events = session.events
    if common.json:
        record = {"version": version, "events": [record_json(event) for event in events]}
        print_json(session_json(session) | record)
        return
    _report(common, session, recent=0)
    say(f"\nHistory, on {session.kb.name}@{version}", "bold")
    fates = {number: f" ({fate})" for number, fate in struck_out(events).items()}
    lines = ((e, describe(e, session.kb, events) + fates.get(e.number, "")) for e in events)
    rows = [(str(event.number), when(event.at), event.user, line) for event, line in lines]
    console().print(table([">No.", "When (UTC)", "Who", "What"], rows))


@command(app)
def report(common: Common, id: SessionId, output: Output) -> None:
    """Write a session's record as one printable HTML page."""
    from ...reports.record_page import record_page

    record = jobs.record_of(common.workspace, id)
    head = record.head
    write_output(output, record_page(record))
    value = {"session": id, "file": output, "head": head.hash}
    common.report(value, f"Wrote {output}. The trail's head is {head.hash}.")


def _outcome(status: str, found: Sequence[str]) -> str:
    causes = ", ".join(found)
    if status == "found":
        return f"found {causes}"
    return f"{status} (cause: {causes})" if causes and status in JOB_ENDINGS else status


@command(app, "list")
def list_sessions(
    common: Common,
    status: Annotated[str | None, typer.Option(help=", ".join(get_args(Status)) + ".")] = None,
    kb: Annotated[str | None, typer.Option(metavar="NAME", help="On this knowledge base.")] = None,
    subject: Annotated[str | None, typer.Option(metavar="TEXT", help="On this subject.")] = None,
    by: Annotated[str | None, typer.Option(metavar="NAME", help="Started by this user.")] = None,
    limit: Annotated[int, typer.Option(min=1, max=MOST_ID, help="At most so many.")] = 50,
) -> None:
    """List sessions, the latest first."""
    if status not in (None, *get_args(Status)):
        words = f"it must be one of {', '.join(get_args(Status))}."
        raise typer.BadParameter(words, param_hint="'--status'")
    found = listing.latest(
        common.workspace, status=status, kb=kb, subject=subject, user=by, limit=limit
    )
    if common.json or not found:
        common.report([listed_json(row) for row in found], "No sessions.")
        return
    rows = [
        (
            str(s.id),
            when(s.started_at),
            f"{s.kb}@{s.version}",
            s.subject,
            s.user,
            _outcome(s.status, s.found),
        )
        for s, *_ in found
    ]
    console().print(table([">ID", "Started (UTC)", "KB", "Subject", "Who", "Status"], rows))
    marked = {tuple(row.left_in_force): row.summary.subject for row in found if row.left_in_force}
    for steps, machine in marked.items():
        say(f"In force on {machine}: {left_words(steps)}", "bold yellow")
    if len(found) == limit:
        say(f"These are the latest {limit:,}. --limit shows more.")
