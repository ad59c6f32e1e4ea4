"""What a technician sees: one screen for each step, and one for the end."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from rich.cells import cell_len, set_cell_size
from rich.console import Console
from rich.text import Text

from ...engine.rules.job_reasons import unshown_certainty
from ...engine.step import Step
from ...kb.figures import percent
from ...kb.messages import say, sentences
from ...kb.pictures import names
from ...service.sessions.acts import named_causes, shows_beliefs
from ...service.sessions.answers import answer_numbers
from ...service.sessions.work import put_back
from ..actions import UNDO_ADVICE
from ..serializers import bars
from ..text.case import opening
from ..text.event import confirmation_offer, labels
from ..text.machine import fix_lines, machine_lines, put_back_advice
from ..text.step import (
    JOB_ENDINGS,
    answer_images,
    answer_labels,
    found_heading,
    limits,
    looking_on_offer,
    purpose,
    repair_lines,
    subheading,
)
from ..views import written_in
from .console import one_line, text

if TYPE_CHECKING:
    from ...engine.session import Session

_WIDEST = 100
_MOST_NOTICES = 3
_MOST_REPAIRS = 4
_KIND_STYLES = {"repair": "bold magenta", "revert": "bold yellow", "escalate": "bold red"}


def screen(
    out: Console,
    session: "Session",
    step: Step | None,
    *,
    recent: Sequence[str] = (),
    remark: str = "",
    footer: Sequence[Text] = (),
    undoing: str = "",
) -> Text:
    """Draw the screen for a step, for the ending, or for the question in `undoing`.

    The chart of likely causes gets only the lines that the text leaves free.
    """
    width = min(out.width, _WIDEST)
    above = [*_header(out, session, width), *(text(one_line(r), "dim") for r in recent)]
    above += _case(out, session, width)
    notices = session.notices
    if out.is_terminal and notices[_MOST_NOTICES:]:
        notices[:-_MOST_NOTICES] = ["Rule packs did more: see the history."]
    above += [text(notice, "yellow") for notice in notices]
    if step and not session.unacknowledged:
        above += (text(notice, "yellow") for notice in session.machine_notices)
        above += (text(f"{name}: {steps}", "bold yellow") for name, steps in machine_lines(session))
    elif not step:  # the ending itself lists what is in force
        lines = (line for line in machine_lines(session) if line[0] != "In force")
        above += (text(f"{name}: {steps}", "bold yellow") for name, steps in lines)
    if undoing:
        middle = [Text(), text(undoing, "bold red"), text(UNDO_ADVICE)]
    else:
        middle = [Text(), *(_question(out, session, step) if step else _ending(out, session))]
        middle += [Text(), text(offer, "bold cyan")] if (offer := looking_on_offer(session)) else []
    if step and (note := unshown_certainty(session.state)):
        middle += [Text(), text(sentences(note), "yellow")]
    below = [Text(), text(remark, "yellow")] if remark else []
    below += [Text(), _costs(session), *footer]
    above, middle, below = (_wrapped(out, part, width) for part in (above, middle, below))
    # One line stays free for a prompt, or the cursor.
    free = out.height - len(above) - len(middle) - len(below) - 1 if out.is_terminal else 100
    if free < 0:  # blank lines go before the title scrolls off
        free += sum(not line.plain for line in (*middle, *below))
        middle, below = ([line for line in part if line.plain] for part in (middle, below))
    stage = _wrapped(out, _stage(session, step, width, free), width)
    above += [*stage, *middle]
    room = min(5, free - len(stage) - 2)
    chart = _bars(out, session, room, width) if shows_beliefs(session) else []
    return Text("\n").join([*above, *chart, *below])


def rule(out: Console) -> Text:
    """Return a horizontal line as wide as the screen."""
    return Text(("-" if out.options.ascii_only else "─") * min(out.width, _WIDEST), "dim")


def legend(out: Console, keys: Sequence[tuple[str, str]]) -> list[Text]:
    """List keys and what they do, on as few lines as possible."""
    lines = [Text()]
    for key, label in keys:
        item = Text.assemble((f"[{key}]", "bold cyan"), f" {label}")
        if lines[-1] and len(lines[-1]) + 2 + len(item) > min(out.width, _WIDEST):
            lines.append(Text())
        lines[-1] += Text("  ") + item if lines[-1] else item
    return lines


def _wrapped(out: Console, paragraphs: list[Text], width: int) -> list[Text]:
    lines = [line for paragraph in paragraphs for line in paragraph.wrap(out, width)]
    for line in lines:
        line.rstrip()
    return lines


def _header(out: Console, session: "Session", width: int) -> list[Text]:
    right = f"session {session.id}"
    if session.subject:
        right = f"{one_line(session.subject, width // 4)}, {right}"
    room = max(4, width - cell_len(right) - 2)
    title = set_cell_size(one_line(session.kb.title or session.kb.name, room), room)
    return [Text.assemble((title, "bold"), "  ", right), rule(out)]


def _case(out: Console, session: "Session", width: int) -> list[Text]:
    """Show the symptoms and their effect until the first test, and then only the complaint."""
    lines, notes = opening(session)
    if not lines and session.complaint:
        lines = [say("case.complaint", text=session.complaint)]
    elif lines[2:] and out.is_terminal:
        lines = ["; ".join(lines[:-1]), lines[-1]]
    if out.is_terminal:
        lines = [one_line(line, width * (1 + 2 * n)) for n, line in enumerate(lines)]
    return [*(text(line, "cyan") for line in lines), *(text(note, "yellow") for note in notes)]


def _stage(session: "Session", step: Step | None, width: int, room: int) -> list[Text]:
    """The tests to run at the same time, with the key that brings up each one's question.

    Titles are shortened until all fit in `room` lines. The question must stay on the screen.
    """
    if len(steps := session.stage) < 2 or step not in steps:
        return []
    head = Text(say("screen.stage", count=len(steps)), "bold")
    for columns in (1, 2, 3) if len(steps) <= 3 * room else ():
        lines = [head, Text()]
        for key, other in enumerate(steps, 1):
            title = _shortened(other.title, (width + 2) // columns - 6)
            digit = key < 10 and not (step and step.answer_titles)
            entry = text(f"[{key if digit else 't'}] {title}", "reverse" * (other == step))
            if lines[-1] and lines[-1].cell_len + 2 + entry.cell_len > width:
                lines.append(Text())
            lines[-1] += Text("  ") + entry if lines[-1] else entry
        if len(lines) <= room:
            return [Text(), *lines] if len(lines) < room else lines
    return [Text(say("screen.long_stage", count=len(steps)), "bold")]


def _shortened(title: str, width: int) -> str:
    """Cut in the middle, since titles in a row often differ only at their ends."""
    title, width = one_line(title), max(8, width)
    if cell_len(title) <= width:
        return title
    end = title[-(width // 2) :]
    while cell_len(end) > width // 2:
        end = end[1:]
    return one_line(title, width - cell_len(end)) + end


def _question(out: Console, session: "Session", step: Step) -> list[Text]:
    number, name, cost = len(session.answers) + 1, subheading(step), (step.cost, session.kb.unit)
    if step.kind == "symptom":
        heading = say("screen.step_free", number=number, name=name)
    elif name:
        heading = say("screen.step_named", number=number, name=name, cost=cost)
    else:
        heading = say("screen.step", number=number, cost=cost)
    lines = [text(heading, _KIND_STYLES.get(step.kind, "")), Text(), text(step.question, "bold")]
    lines += [text(step.caution, "bold red")] if step.caution else []
    lines += [text(aim)] if (aim := purpose(session.kb, step)) else []
    lines += [text(f"How: {step.how.strip()}")] if step.how else []
    lines += [text(f"Picture: {names.label(step.image)}")] if step.image else []
    if in_order := limits(step.reading_min, step.reading_max, step.reading_unit):
        lines.append(text(f"In order: {in_order}"))
    lines += _answers(out, session, step)
    return lines + [text(warning, "bold red") for warning in session.warnings.get(step.id, ())]


def _answers(out: Console, session: "Session", step: Step) -> list[Text]:
    """List a test's answers, one on each line. On a short terminal they are put side by side."""
    numbers = {id: number for number, id in answer_numbers(session.kb, step).items()}
    images = answer_images(step)
    lines = [
        Text.assemble(
            (f"  [{numbers[id]}] " if id in numbers else "  - ", "bold cyan"),
            text(title),
            text(f" (picture: {names.label(images[id])})" if id in images else ""),
        )
        for id, title in answer_labels(session.kb, step).items()
    ]
    if out.is_terminal and len(lines) > out.height - 15:
        joined = Text().join(lines)
        joined.truncate(min(out.width, _WIDEST) * max(1, out.height - 17), overflow="ellipsis")
        return [joined]
    return lines


def _ending(out: Console, session: "Session") -> list[Text]:
    kb, lines, named = session.kb, [], named_causes(session)
    fixed = [id for id in session.found if id not in named]
    if session.status in JOB_ENDINGS:
        colour = "green" if session.status == "repaired" else "red"
        lines.append(text(JOB_ENDINGS[session.status], f"bold {colour}"))
    elif named:
        for cause in (kb.tree.causes[id] for id in named):
            lines.append(text(f"{found_heading(named[cause.id])}: {cause.label}", "bold green"))
            lines += (
                text(f"{name}: {words}", "bold") for name, words in fix_lines(session, cause.id)
            )
            lines += [text(f"Picture: {names.label(cause.image)}")] if cause.image else []
    elif session.status == "not_found":
        lines.append(text("Nothing more found" if fixed else "Nothing found", "bold"))
    else:
        lines.append(text(session.status.title(), "bold"))
    if session.why:
        lines += [Text(), text(session.why)]
    if offer := confirmation_offer(session):
        lines.append(text(f"To confirm it: {offer}."))
    if fixed:
        lines.append(text(f"Fixed on the way: {labels(kb, fixed)}."))
    if repairs := repair_lines(session):
        if out.is_terminal and repairs[_MOST_REPAIRS:]:
            repairs[: 1 - _MOST_REPAIRS] = ["(more in the history)"]
        lines += [Text(), Text("Repairs made:"), *(text(f"  {line}") for line in repairs)]
    if cause_given := written_in(session):
        lines.append(text(say("history.real_cause", text=cause_given), "bold"))
    if reverts := put_back(session):
        lines += [Text(), text(put_back_advice(session), "bold yellow")]
        lines.append(Text("Still to put back, in this order:", "bold yellow"))
        for number, step in enumerate(reverts, 1):
            lines.append(text(f"  {number}. {step.title}", "bold"))
            lines += [text(f"     {step.caution}", "bold red")] if step.caution else []
    return lines


def _costs(session: "Session") -> Text:
    spent, cost = ((each, session.kb.unit) for each in (session.spent, session.expected_remaining))
    if session.status != "open":
        return text(say("screen.spent", spent=spent))
    if session.plan.held_back_status:
        return text(say("screen.spent_and_fitted", spent=spent, cost=cost))
    return text(say("screen.spent_and_expected", spent=spent, cost=cost))


def _bars(out: Console, session: "Session", most: int, width: int) -> list[Text]:
    if most < 1 or not (causes := bars(session, most)):
        return []
    names = [one_line(label, width // 2) for label, _ in causes]
    column = max(map(cell_len, names))
    longest = min(30, width - column - 12)
    block = "#" if out.options.ascii_only else "█"
    lines = [Text(), Text("Likeliest causes")]
    for name, (_, chance) in zip(names, causes, strict=True):
        bar = block * max(1, round(chance * longest))
        label = f"  {set_cell_size(name, column)} {percent(chance):>6} "
        lines.append(Text.assemble(label, (bar, "cyan")))
    return lines
