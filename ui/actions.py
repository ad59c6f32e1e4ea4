"""The actions that a technician can take on a screen.

The keys, the words of piped input and the pages' forms are all built from ACTIONS.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Literal

from ..engine.commands import Flag, Repeat, Skip, Undo
from ..engine.errors import SessionError
from ..engine.step import Step, step_for
from ..kb.figures import amount
from ..kb.messages import Message, at_most, say, suggested
from ..kb.tree import ESCALATE
from ..service.sessions.acts import VERBS, Act, accepts, perform
from ..service.sessions.answers import answer_numbers, named_answer
from ..service.sessions.work import put_back
from .text.step import JOB_ENDINGS, KIND_NAMES, answer_labels, answer_word

if TYPE_CHECKING:
    from ..engine.session import Session

Choices = list[tuple[str, str]]
"""Things to pick from: each one's id, and the words for it."""

OPEN = ("test", "preparation")
_UNEXPLAINED = ("not_found", "inconclusive")
_ENDED = ("found", *_UNEXPLAINED)
_LIVE = (*OPEN, *_ENDED, *JOB_ENDINGS)
_OVER = (*_ENDED, *JOB_ENDINGS, "abandoned")
_LONGEST_LABEL = 32
NOT_DONE = "not-done"
"""The word that confirms the undo of a step, a revert or a repair."""
UNDO_ADVICE = (
    "Undo changes only the record, not the machine. If it was done, leave it, and use Correct for "
    "an earlier answer that was wrong."
)
_UNDO_LABELS = {
    "answered": "pick.undo",
    "skipped": "pick.undo_skip",
    "corrected": "pick.undo_correction",
    "repeated": "pick.undo_repeat",
}
_MOST_SUGGESTED = 9
_LONGEST_TITLE = 30  # in words, of an answer that a reason follows on a piped line
RESULT_MARK = "\t"
"""Separates the test from its new answer, in the id of a correction that can be picked.

With nothing after the mark, the new answer is a reading that is still to be typed.
"""


@dataclass
class View:
    """A session together with the state of its screen, which is not stored."""

    session: "Session"
    chosen: Step | None = None  # picked instead of the proposed step, and not yet answered
    remark: str = ""
    history: Literal["latest", "handover", "all"] = "latest"  # how much of it to show
    reason: str = ""  # typed for the action that is under way
    over: bool = False
    explained: bool = False  # the remark is the brief reason, so `why` gives the details next
    undoing: bool = False  # the screen asks whether the last step was really not done
    text_model: str | None = None  # reads a complaint that is typed

    @property
    def step(self) -> Step | None:
        """The step on the screen."""
        return self.chosen or self.session.next

    @property
    def phase(self) -> str:
        """The kind of screen: 'undoing', 'test', 'preparation', or an ended session's status."""
        if self.undoing:
            return "undoing"
        if step := self.step:
            return "preparation" if step.preparation else "test"
        return self.session.status


@dataclass(frozen=True)
class Action:
    """An action of a technician, given by its `key`, or in piped input also by its `word`.

    The action can be used in its `phases`. A screen lists it if its command is offered and `when`
    returns true. Its argument is the text that `prompt` asks for, or an id from `choices`; on a
    piped line, the argument follows the word. It records the act `verb`, unless it has a `handler`.
    """

    key: str
    word: str
    label: str
    phases: tuple[str, ...]
    verb: str = ""
    prompt: str = ""
    button: str = ""  # on a page
    optional: bool = False
    choices: Callable[[View], Choices] | None = None
    reason_prompt: str = ""  # asked after the choice
    when: Callable[[View], object] = lambda view: True
    handler: Callable[[View, str], None] | None = None

    def run(self, view: View, words: str) -> None:
        """Carry out the action. `words` is the text that was typed or the id that was picked."""
        if self.handler:
            return self.handler(view, words)
        test = view.step.id if view.step else None
        if self.choices and self.verb != "answer":
            act = Act(self.verb, words, text=view.reason)
        elif self.verb in ("answer", "measure"):
            act = Act(self.verb, test, words or self.word)
        else:
            act = Act(self.verb, test, text=words)
        return perform(view.session, act, view.text_model)


def answer(word: str) -> Action:
    """The action that answers the step on the screen with this word."""
    return Action(word[0], word, word, OPEN, "answer")


def offered(view: View) -> list[Action]:
    """The actions that have a key on this screen, the step's answers first."""
    step, phase = view.step, view.phase
    usable = (a for a in ACTIONS if phase in a.phases and a.when(view))
    others = (a for a in usable if not a.verb or VERBS[a.verb].offered(view.session))
    answers = _answers(view, step) if step and not view.undoing else []
    if step and step.answer_titles:  # the digits are its own, also in a stage
        others = (a for a in others if not a.key.isdigit())
    actions = [*answers, *(_worded(action, view) for action in others)]
    # Looking on comes before handing the job on.
    return sorted(actions, key=lambda a: not (view.session.gives_up and a.word == "keep-looking"))


def answer_keys(view: View, step: Step) -> dict[str, str]:
    """Map each answer's id to the digit key that picks it. Some answers may have no key."""
    numbers = answer_numbers(view.session.kb, step).items()
    return {id: number for number, id in numbers if len(number) == 1}


def _answers(view: View, step: Step) -> list[Action]:
    if not step.answer_titles:
        return [*map(answer, step.choices)]
    keys = answer_keys(view, step)
    answers = [Action(keys.get(id, ""), id, "", OPEN, "answer") for id in step.answers]
    if len(keys) < len(answers):
        listed = list(answer_labels(view.session.kb, step).items())
        label = "pick the answer from a list"
        answers.append(
            Action("l", "", label, OPEN, "answer", step.question, choices=lambda _: listed)
        )
    return answers


def _worded(action: Action, view: View) -> Action:
    """Return the action with a label and a prompt that suit the step on the screen."""
    if action.word == "skip" and view.step and view.step.kind == "symptom":
        return replace(action, label="don't know", prompt="", optional=False)
    if action.word == "skip" and view.step and view.step.kind == "repair":
        return replace(action, label="skip (not in stock)", button="Skip this repair")
    if action.word == "undo" and not view.chosen and (label := _undo_label(view.session)):
        return replace(action, label=label)
    if action.word == "why" and view.explained:
        return replace(action, label="why, in detail")
    if action.word == "prepare-fix":
        step = view.session.step(view.session.steps_for_fix[0])
        return replace(action, label=f"done for the fix: {_shortened(step.title)}")
    if action.word == "put-back":
        return replace(action, label=f"done: {_shortened(put_back(view.session)[0].title)}")
    if action.word == "keep-looking" and view.session.plan.strategy == "repair":
        return replace(action, label="look for a further fault")
    if action.word == "complaint" and view.session.complaint:
        return replace(action, label="reword the complaint")
    if action.word == "test" and view.session.plan.strategy == "repair":
        return replace(action, label="other test or repair", prompt="Which test or repair?")
    return action


def _why(view: View, _: str) -> None:
    aside = view.chosen and view.session.stage and view.chosen not in view.session.stage
    reason = view.session.why_in_detail if view.explained else view.session.why
    view.remark = say("screen.why_other" if aside else "screen.why", reason=reason)
    view.explained = not view.explained


def _shortened(title: str) -> str:
    title = " ".join(title.split())
    return title if len(title) <= _LONGEST_LABEL else f"{title[: _LONGEST_LABEL - 3]}..."


def _undo_label(session: "Session") -> str:
    """Return a label for undo that says what it would take back, or "" if there is nothing."""
    if (last := session.history.last) is None:
        return ""
    if last.kind == "kept_looking":
        return say("pick.undo_going_on")
    return say(
        _UNDO_LABELS[last.kind], step=_shortened(session.kb.tree.nodes[last.test or ""].label)
    )


def undo_question(session: "Session") -> str:
    """Return the question to ask before an undo that takes back work on the machine.

    Returns "" if the undo needs no question.
    """
    last, tree = session.history.last, session.kb.tree
    if last is None or last.kind != "answered" or not Undo.offered(session):
        return ""
    on_machine = tree.kinds[last.test or ""] in ("preparation", "revert", "repair")
    return say("pick.really_not_done", step=tree.nodes[last.test or ""].label) if on_machine else ""


def _undo(view: View, words: str) -> None:
    if words not in ("", NOT_DONE):
        raise SessionError(Message("pick.bad_undo", word=NOT_DONE))
    if view.chosen:
        view.chosen = None
    elif undo_question(view.session) and not words:
        view.undoing = True
    else:
        perform(view.session, Act("undo"))


def _put_back(view: View, _: str) -> None:
    if not (reverts := put_back(view.session)):
        raise SessionError(Message("pick.nothing_to_put_back"))
    perform(view.session, Act("answer", reverts[0].id, "done"))


def _prepare_fix(view: View, _: str) -> None:
    if not (steps := view.session.steps_for_fix):
        raise SessionError(Message("pick.nothing_for_fix"))
    perform(view.session, Act("answer", steps[0], "done"))


def _can_put_back(view: View) -> bool:
    return any(view.session.takes(revert.id) for revert in put_back(view.session)[:1])


def _other_tests(view: View) -> Choices:
    session, shown = view.session, view.step
    if not (others := [s for s in dict.fromkeys([*session.stage, *session.allowed]) if s != shown]):
        raise SessionError(Message("pick.no_other_test"))
    kinds = {
        kind: f"{KIND_NAMES[kind].capitalize()}: "
        for kind in ("symptom", "repair", "revert", "escalate")
    }
    return [
        (s.id, f"{kinds.get(s.kind, '')}{s.title} ({amount(s.cost, session.kb.unit)})")
        for s in others
    ]


def _choose(view: View, id: str) -> None:
    session = view.session
    allowed = {step.id: step for step in (*session.stage, *session.allowed)}
    known = dict.fromkeys([*session.kb.tree.moves, *session.kb.tree.symptoms])
    alike = [id] if id in known else [k for k in known if k.casefold() == id.casefold()]
    if len(alike) != 1:
        raise SessionError(Message("input.unknown_test", test=id), *suggested(id, known))
    if alike[0] not in allowed:
        raise SessionError(
            Message("pick.not_now", test=id),
            *session.objection_messages(alike[0]),
            Message("pick.these_can", tests=at_most(_MOST_SUGGESTED, allowed)),
        )
    view.chosen = None if allowed[alike[0]] == session.next else allowed[alike[0]]


def _answered(view: View) -> list[tuple[Step, str]]:
    """List each test whose result still counts. Conflicting tests come first, then the latest."""
    session = view.session
    results = {run.move: run.result for run in session.history.standing().values()}
    results |= session.plan.options.case.answers
    tests = dict.fromkeys([*reversed(session.conflict), *(id for id, _ in session.answers[::-1])])
    steps = (step_for(session.kb, test) for test in tests if test in results)
    if not (answered := [(step, results[step.id]) for step in steps if not step.preparation]):
        raise SessionError(Message("pick.nothing_answered"))
    return answered


def _corrections(view: View) -> Choices:
    session, choices = view.session, []
    for step, was in _answered(view):
        if session.kb.tree.nodes[step.id].measured and (latest := session.history.latest(step.id)):
            words = say("pick.new_reading", question=step.question)
            if (value := session.history.readings.get(latest[0])) is not None:
                before = value, step.reading_unit
                words = say("pick.other_reading", value=before, question=step.question)
            choices.append((step.id + RESULT_MARK, words))
        old = _said(view, step, was)
        choices += (
            (
                f"{step.id}{RESULT_MARK}{other}" if step.answer_titles else step.id,
                say("pick.change", old=old, new=_said(view, step, other), question=step.question),
            )
            for other in step.answers
            if other != was
        )
    return sorted(choices, key=lambda choice: choice[0].endswith(RESULT_MARK))


def _repeats(view: View) -> Choices:
    tests = [pair for pair in _answered(view) if accepts(view.session, Repeat(pair[0].id))]
    if not tests:
        raise SessionError(Message("pick.nothing_to_repeat"))
    return [
        (s.id, say("pick.repeat", question=s.question, old=_said(view, s, result)))
        for s, result in tests
    ]


def _said(view: View, step: Step, result: str) -> Message | str:
    word = answer_word(view.session.kb, step, result)
    return Message("item.title", title=word) if step.answer_titles else word


def _confirm(view: View, _: str) -> None:
    if (step := view.session.confirmation) is None:
        raise SessionError(Message("pick.nothing_to_confirm"))
    view.chosen = step


def _pick_in_stage(key: int) -> Action:
    def pick(view: View, _: str) -> None:
        if key > len(steps := view.session.stage):
            raise SessionError(Message("pick.not_in_stage", number=key))
        _choose(view, steps[key - 1].id)

    least = max(2, key)
    return Action(str(key), "", "", OPEN, handler=pick, when=lambda v: v.session.stage[least - 1 :])


def _correct(view: View, words: str) -> None:
    """Correct a test's answer from typed text.

    The text is the test's id, and optionally a result and a reason. Without a result, yes and no
    are swapped.
    """
    kb, words = view.session.kb, words.replace(RESULT_MARK, " ")
    fitting = (test for test, _ in view.session.answers if f"{words} ".startswith(f"{test} "))
    test = max(fitting, key=len, default=words.split()[0])
    rest, length = words.removeprefix(test).strip().split(" "), 1
    if kb.tree.named_answers(test):  # an answer's title may have several words
        step, lengths = step_for(kb, test), range(min(len(rest), _LONGEST_TITLE), 0, -1)
        length = next((n for n in lengths if named_answer(kb, step, " ".join(rest[:n]))), 1)
    result, reason = " ".join(rest[:length]), " ".join(rest[length:])
    perform(view.session, Act("correct", test, result or None, reason or view.reason))


def _can_escalate(view: View) -> bool:
    session = view.session
    if session.kb.tree.kinds.get(ESCALATE) != "escalate" or not view.step:
        return False
    return view.step.kind != "escalate" and session.takes(ESCALATE)


def _history(view: View, _: str) -> None:
    view.history = "all"


def _leave(view: View, _: str) -> None:
    view.over = True


# fmt: off
READING = Action("m", "reading", "type a reading", ("test",), "measure", "Reading:",
                 when=lambda v: v.step and v.session.kb.tree.nodes[v.step.id].measured)
ACTIONS = (
    READING,
    *map(_pick_in_stage, range(1, 10)),
    Action("+", "several", "give several answers", ("test",), "answer",
           "Which answers? Type them with commas between:",
           when=lambda v: v.step and v.step.kind == "symptom"),
    Action("j", "prepare-fix", "done for the fix", ("found",), handler=_prepare_fix,
           when=lambda v: v.session.steps_for_fix),
    Action("l", "leave-locked-out", "leave it locked out", _OVER, "leave-locked-out",
           "Why does it stay locked out?", "Leave it locked out", optional=True),
    Action("b", "put-back", "put back", _OVER, handler=_put_back, when=_can_put_back),
    Action("v", "confirm", "confirm with its own test", ("found",), handler=_confirm,
           when=lambda v: v.session.confirmation),
    Action("r", "repeat", "repeat a test", _LIVE, "repeat", "Which test do you want to run again?",
           "Repeat it", choices=_repeats,
           when=lambda v: v.session.conflict or v.session.status in ("inconclusive", "unresolved")),
    Action("f", "fixed", "fixed it, problem still there", _ENDED, "keep-looking",
           when=lambda v: v.phase == "found"),
    Action("k", "keep-looking", "keep looking in the other groups", _LIVE, "keep-looking",
           when=lambda v: v.phase != "found"),
    Action("c", "cause", "write in the real cause", (*_UNEXPLAINED, *JOB_ENDINGS), "write-in",
           "What was the cause?", "Save the cause"),
    Action("p", "complaint", "describe the problem", OPEN, "complain", "What is the complaint?",
           "Save the complaint"),
    Action("w", "why", "why", OPEN, handler=_why),
    Action("u", "undo", "undo", (*_LIVE, "abandoned"), "undo", handler=_undo),
    Action("z", NOT_DONE, "it was not done: take it back", ("undoing",),
           handler=lambda v, _: _undo(v, NOT_DONE)),
    Action("i", "was-done", "it was done: go back", ("undoing",), handler=lambda v, _: None),
    Action("s", "skip", "skip", OPEN, "skip", "Why skip it?", "Skip this step", optional=True,
           when=lambda v: v.step and accepts(v.session, Skip(v.step.id))),
    Action("t", "test", "other test", OPEN, prompt="Which test?", choices=_other_tests,
           handler=_choose, when=lambda v: v.session.status == "open"),
    Action("e", "escalate", "escalate", OPEN, handler=lambda v, _: _choose(v, ESCALATE),
           when=_can_escalate),
    Action("o", "note", "note", (*_LIVE, "abandoned"), "note", "Your note:", "Add the note"),
    Action("g", "flag", "flag", OPEN, "flag", "What is wrong or unclear in this step?",
           "Tell the author", optional=True,
           when=lambda v: v.step and accepts(v.session, Flag(v.step.id))),
    Action("x", "correct", "correct", (*_LIVE, "undoing"), "correct", "Which answer was wrong?",
           "Change the answer", choices=_corrections, reason_prompt="Why change it?",
           handler=_correct),
    Action("h", "history", "history", (*_LIVE, "abandoned"), handler=_history),
    Action("a", "abandon", "abandon", OPEN, "abandon", "This ends it for good. Why?",
           "Abandon for good"),
    Action("q", "quit", "quit", (*_LIVE, "abandoned", "undoing"), handler=_leave),
)
# fmt: on
