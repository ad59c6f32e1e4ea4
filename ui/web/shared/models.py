"""The API's request bodies, and the fields that its replies add to the shared `views`."""

from dataclasses import dataclass
from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field, field_validator

from ....solver.planning.planner import TIME_LIMIT
from ... import views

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
    """The body of an act that takes only a reason."""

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
    """The body of an act that takes a text: the real cause, or the complaint."""

    text: str


class Note(_Placed):
    """A note.

    It is accepted even if others have acted on the session since. If `position` is given, sending
    it again does not add it twice.
    """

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


@dataclass(kw_only=True)
class Session(views.Case, views.Progress):
    """Where a session stands."""

    position: Annotated[int, Field(description="The number of its last event.")]


@dataclass(kw_only=True)
class Record(Session):
    """A session with all that has happened in it."""

    version: Annotated[int, Field(description="The version of its knowledge base.")]
    events: list[views.Event]


Summary = views.Summary


class Problem(BaseModel):
    """An error reply, which says why nothing was done."""

    detail: str


class Conflict(Problem):
    """Why nothing was recorded, and where the session stands instead."""

    state: Session
