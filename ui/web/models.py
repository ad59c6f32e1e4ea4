"""What the API takes and gives. The keys are those of the command line's --json."""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, field_validator

from ...engine.events import Status
from ...engine.step import Step
from ...solver.planning import TIME_LIMIT

MOST_SECONDS = 30
"""The longest search that a request may ask for."""

Count = Annotated[int, Field(ge=1, le=2**31 - 1)]
Test = Annotated[str, Field(description="The id of a test, step, repair or symptom.")]


class _Body(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False, frozen=True)


class Start(_Body):
    """What to diagnose. A deadline, max_stages or benches make a session in stages."""

    kb: str = Field(description="A stored name, name@3 for version 3, or an example.")
    subject: str = Field("", description="A serial number, a work order, a sample.")
    complaint: str = Field("", description="What is wrong, in anyone's own words.")
    facts: dict[str, str] = Field(
        default_factory=dict,
        description="Answers by symptom's id, several as in E01,E05, and facts for rule packs.",
    )
    strategy: Literal["levels", "adaptive", "repair"] | None = None
    time_limit: float = Field(
        TIME_LIMIT, ge=0, le=MOST_SECONDS, description=f"Seconds to plan, up to {MOST_SECONDS}."
    )
    deadline: float | None = Field(None, ge=0, description="Minutes for all stages of a level.")
    max_stages: Count | None = None
    benches: Count | None = Field(None, description="The most tests at once.")
    budget: float | None = Field(
        None, ge=0, description="Plan for the best chance of finishing within this cost."
    )

    @field_validator("facts")
    @classmethod
    def _name_no_file(cls, facts: dict[str, str]) -> dict[str, str]:
        if "readings" in map(str.strip, facts):
            raise ValueError("'readings' names a file, which only the command line may do")
        return facts


class _Placed(_Body):
    position: Count | None = Field(
        None, description="The session's position as you last saw it. Makes a retry safe."
    )


class Move(_Placed):
    """An act that needs no more than a reason."""

    reason: str = ""


class OnTest(Move):
    """An act on one test."""

    test: Test


class Answer(OnTest):
    """The result of a test."""

    result: str | float = Field(
        description="yes, no, positive (the fault is there), negative, done, a reading, "
        "or an answer's id, title or number."
    )


class Correction(OnTest):
    """The result that a test should have had."""

    result: str | float = Field(
        description="yes, no, positive, negative, a reading, or an answer's id, title or number."
    )


class Words(_Placed):
    """The real cause, or the complaint."""

    text: str


class Note(_Placed):
    """A note, which is never stale. A retry with a position adds none."""

    text: str = ""
    photo: str | None = Field(
        None, description="A PNG, JPEG or WebP file of up to 20 MB, in Base64."
    )
    photo_name: str = Field("", description="The name of that file.")


class Offer(BaseModel):
    """A knowledge base that a session can start on."""

    name: str
    title: str
    number: int | None = Field(description="The version in use, or null for an example.")


class RepairMade(BaseModel):
    """A repair that was made in a session."""

    id: str
    title: str
    cost: float
    worked: bool | None = Field(
        description="Whether the machine worked at the next retest, or null without one."
    )


class LeftStep(BaseModel):
    """A step that is in force on a machine, and who did it, when and in which session."""

    kb: str
    step: str
    title: str
    user: str
    at: str
    session: int
    others: list[tuple[str, int]] = Field(
        description="Who else relies on it, and in which session."
    )
    kept: tuple[str, str] | None = Field(description="Who left it on purpose, and why.")


class Likelier(BaseModel):
    """A cause's probability without and with the complaint and the symptoms, before any test."""

    id: str
    before: float
    after: float


class Session(BaseModel):
    """Where a session stands."""

    session: int = Field(description="Its id.")
    position: int = Field(description="The number of its last event.")
    kb: str
    subject: str
    strategy: str
    status: Status
    next: Step | None = Field(description="The proposed step, or null once it has ended.")
    stage: list[Step] = Field(description="The steps to run at the same time, next first.")
    why: str
    facts: dict[str, str]
    complaint: str
    symptoms: dict[str, str] = Field(description="The answer to each one that has one.")
    likelier: list[Likelier] = Field(description="Up to three causes that the case favours.")
    case_notes: list[str] = Field(description="How the complaint was read, if that needs saying.")
    symptom_conflicts: list[str] = Field(description="Answers that no listed cause shows together.")
    notices: list[str] = Field(description="What rule packs have just done.")
    warnings: dict[str, list[str]] = Field(description="Those of rule packs, by test.")
    found: list[str] = Field(description="The ids of the causes.")
    found_by: dict[str, str] = Field(description="test, elimination, belief or cure, by cause.")
    suspected: list[str] = Field(description="The causes that were only inferred.")
    confirmation: Step | None = Field(description="The optional step that would confirm a cause.")
    confirmation_steps: list[Step] = Field(description="All that confirming needs, in order.")
    confirmation_cost: float = Field(description="The cost of those steps together.")
    can_keep_looking: bool = Field(description="Whether keep-looking would go on from here.")
    looking_on_cost: float | None = Field(description="What looking for a further fault costs.")
    conflict: list[str] = Field(description="The tests whose results cannot all be right.")
    indistinguishable: list[str]
    fixes: dict[str, str]
    fix_steps: dict[str, list[str]] = Field(description="What each cause's fix needs first.")
    written_in: str | None
    in_force: list[str] = Field(description="The steps still to be taken back, in that order.")
    in_doubt: list[str] = Field(description="Those of them that must be checked again.")
    left_by_others: list[LeftStep] = Field(description="What other jobs left on the machine.")
    left_locked_out: bool = Field(description="Whether the steps were left in force on purpose.")
    open_jobs: list[int] = Field(description="Those that were open on the machine at the start.")
    put_back: list[Step] = Field(description="The reverts of in_force, in the same order.")
    repairs: list[RepairMade] = Field(description="Oldest first.")
    spent: float
    expected_remaining: float
    unit: str
    beliefs: dict[str, float] = Field(description="Up to five likeliest causes.")


class Event(BaseModel):
    """One thing that happened in a session. Times are ISO 8601, in UTC."""

    number: int
    kind: str
    user: str
    at: str
    test: str | None
    result: str | None
    text: str
    details: dict[str, Any]


class Record(Session):
    """A session with all that has happened in it."""

    version: int = Field(description="That of the knowledge base.")
    events: list[Event]


class Summary(BaseModel):
    """A session in a list."""

    id: int
    kb: str
    version: int
    subject: str
    user: str = Field(description="Who started it.")
    started_at: str
    updated_at: str
    status: Status
    found: list[str]
    left_in_force: list[LeftStep] = Field(description="What is in force on its machine now.")


class Problem(BaseModel):
    """Why nothing was done."""

    detail: str


class Conflict(Problem):
    """Why nothing was recorded, and where the session stands instead."""

    state: Session
