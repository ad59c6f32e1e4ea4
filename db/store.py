"""The store: knowledge bases with their versions, plans, and sessions that outlive a process."""

import copy
import os
from collections.abc import Generator, Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import UTC, datetime
from functools import lru_cache, partial
from pathlib import Path
from typing import Any, Self

from sqlalchemy import Connection

from ..engine.checks import checked_case
from ..engine.events import Event, current_user
from ..engine.inference import CachedRules, OutcomeCache
from ..engine.left_steps import LeftStep, machine_of
from ..engine.session import Packs, Session
from ..kb.case import Facts
from ..kb.formats.document import digest, document_digest, to_document
from ..kb.model import KnowledgeBase
from ..kb.pictures.content import checked
from ..kb.pictures.folder import digest_of
from ..kb.text import recordable
from ..solver.clock import SearchClock
from ..solver.plan import Plan, PlanOptions
from ..solver.planning.planner import TIME_LIMIT, check_options, search, strategy_for
from . import chain
from .audit import evidence, log
from .audit.export import export
from .audit.verify import verify_database
from .backup import back_up
from .connection import schema
from .connection.database import Database
from .connection.location import locate, shown
from .errors import MissingStore, StoreError
from .machine_record import StoredMachineRecord
from .new_job import NewJob
from .records import Entry, Head, SessionSummary, Verdict, Version
from .repositories import approvals as drafts
from .repositories import journal, knowledge, mappings, pictures, plans, request_keys, summaries
from .repositories import versions as history
from .repositories.machines import Machines
from .repositories.request_keys import AlreadyDone, Receipt, RequestKey
from .repositories.retries import StartRetries

__all__ = ["MissingStore", "Store", "StoreError"]


class Store:
    """A SQLite file or a PostgreSQL database, which is created and migrated on first use.

    `database` is a path or a URL; by default RULEOUT_DB, else a file in the user's data folder.
    `user` goes on record; by default RULEOUT_USER, else the login. Threads may share a store,
    and processes may share a database. Each change is committed whole before its call returns.
    With `create=False`, a database that is missing or empty is an error.
    """

    searcher: plans.Searcher | None = None
    """If set, this searches for plans in place of the solver, such as in another process."""
    outcomes: OutcomeCache | None = None
    """If set, sessions on the same stored plan share what the rules have worked out."""

    def __init__(
        self,
        database: str | os.PathLike[str] | None = None,
        *,
        user: str | None = None,
        create: bool = True,
    ) -> None:
        self.user = recordable(current_user(user), "user", StoreError)
        if not create:
            _require_file(database)
        self.database = Database(database)
        self.location = self.database.location
        self._starts = StartRetries()
        self._knowledge = lru_cache(maxsize=8)(partial(_read_knowledge, self.database))
        self.machines = Machines(self.database, self._knowledge)
        try:
            if not create:
                _require_tables(self.database)
            schema.prepare(self.database)
        except BaseException:
            self.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<Store {self.location!r}>"

    def close(self) -> None:
        """Close the connections, which its sessions and the stores from `acting_as` also use."""
        self.database.close()

    def acting_as(self, user: str) -> Self:
        """Return a store on the same connections that records changes under another name."""
        other = copy.copy(self)
        other.user = recordable(current_user(user), "user", StoreError)
        return other

    def save(
        self,
        kb: KnowledgeBase,
        reason: str = "",
        *,
        expected: int | None = None,
        mapping: dict[str, Any] | None = None,
    ) -> Version:
        """Store `kb` as a new version, unless the latest version of its name has the same content.

        `expected` is the latest version number that the caller saw, or 0 for none. If someone has
        saved another since, StoreError says who, and nothing is stored. `mapping` holds the options
        with which its table was read. They are remembered until others are given.
        """
        reason, document = recordable(reason, "reason", StoreError), to_document(kb)
        content = document_digest(document)
        pictures.require_at_hand(self.database, kb)
        with self.database.writing() as connection:
            last = history.latest(connection, kb.name)
            if expected is not None:
                history.require_latest(kb.name, last, expected)
            now = datetime.now(UTC)
            if not last or last.digest != content:
                history.add(connection, kb, content, self.user, now, reason, document)
                last = replace(history.find(connection, kb.name, None)[1], new=True)
            if mapping is not None:
                mappings.keep(connection, kb.name, mapping, self.user, now)
            return last

    def mappings(self) -> dict[str, dict[str, Any]]:
        """Return the remembered options for reading a table, by knowledge base, newest first."""
        with _reading(self.database) as connection:
            return mappings.in_force(connection)

    def version(self, name: str, number: int | None = None) -> Version:
        """Return who saved a version, when and why. Default: the latest that is not a draft."""
        with _reading(self.database) as connection:
            return _find(connection, name, number)[1]

    def load(self, name: str, number: int | None = None) -> KnowledgeBase:
        """Return the content of a version. Default: the latest that is not a draft."""
        with _reading(self.database) as connection:
            id, _ = _find(connection, name, number)
        return self._knowledge(id)

    def knowledge_bases(self) -> list[Version]:
        """The latest version of each name, in alphabetical order."""
        with _reading(self.database) as connection:
            return history.latest_of_each(connection)

    def history(self, name: str) -> list[Version]:
        """Every version of a name, oldest first."""
        with _reading(self.database) as connection:
            return history.of_name(connection, name)

    def add_picture(self, data: bytes, filename: str = "") -> str:
        """Check a picture, store it without its metadata, and return the value for `image`."""
        name, clean = checked(data, filename)
        with self.database.writing() as connection:
            pictures.keep(connection, [name], lambda _: clean, self.user, datetime.now(UTC))
        return name

    def picture(self, image: str) -> bytes | None:
        """Return the bytes of an `image` or of a note's photo, or None if they are not stored."""
        return pictures.StoredPictures(self.database).get(digest_of(image))

    def approvals(self, name: str) -> "drafts.Approvals":
        """Whether new versions of a name are drafts, and which were approved."""
        with _reading(self.database) as connection:
            return drafts.of_name(connection, name)

    def require_approval(self, name: str, on: bool = True, reason: str = "") -> None:
        """Turn approval on or off.

        While it is on, new versions are drafts that cannot be started.
        """
        reason = recordable(reason, "reason", StoreError)
        with self.database.writing() as connection:
            drafts.require(connection, name, on, self.user, reason)

    def approve(self, name: str, number: int, reason: str) -> None:
        """Put a draft into use. Raises NotApproved for the user's own draft, or with no reason."""
        reason = recordable(reason, "reason", StoreError)
        with self.database.writing() as connection:
            drafts.approve(connection, name, number, self.user, reason)

    def plan(
        self,
        kb: KnowledgeBase,
        strategy: str | None = None,
        time_limit: float = TIME_LIMIT,
        *,
        budget: SearchClock | None = None,
    ) -> Plan:
        """Like `ruleout.plan`, but the plan of a stored version is kept and reused.

        A search runs only if the stored plan is unproven and was given less time. The result never
        costs more than the stored plan. `budget` is a clock to use instead of `time_limit`.
        """
        content, strategy = digest(kb), strategy_for(kb, strategy)
        seconds = budget.seconds if budget else time_limit
        with _reading(self.database) as connection:
            version_id = history.with_digest(connection, content)
            stored = plans.best(connection, kb, content, strategy)
        if stored and stored.settles(seconds):
            return stored.plan
        found = plans.search(
            kb, PlanOptions(strategy), budget or SearchClock(seconds), stored, self.searcher
        )
        if version_id is None:
            return found.plan
        with self.database.writing() as connection:
            plans.keep(connection, version_id, content, found, self.user, datetime.now(UTC))
            # Someone else may have stored a better one during the search.
            return (plans.best(connection, kb, content, strategy) or found).plan

    def plan_with(self, kb: KnowledgeBase, options: PlanOptions, clock: SearchClock) -> Plan:
        """Like `plan`, for any options. Only the plan without limits or a case is stored.

        A search for a cost budget starts from that stored plan, unless `searcher` runs it.
        """
        if options.staged or options.case or (self.searcher and options.budget is not None):
            return (self.searcher or search)(kb, options, clock)
        check_options(options, clock.seconds)
        if options.budget is None:
            return self.plan(kb, options.strategy, budget=clock)
        return search(kb, options, clock, self.plan(kb, options.strategy, budget=clock.share(0.3)))

    def start(
        self,
        kb: KnowledgeBase,
        strategy: str | None = None,
        *,
        plan: Plan | None = None,
        time_limit: float = TIME_LIMIT,
        subject: str = "",
        facts: Facts | None = None,
        packs: Packs = (),
        budget: SearchClock | None = None,
        complaint: str | None = None,
        text_model: str | None = None,
        request_key: RequestKey | None = None,
    ) -> Session:
        """Start a stored session. Each of its events is committed before the session moves on.

        `kb` is stored first, unless some version already has this content. So an old file never
        replaces a later edit. A stored plan is used without a search, unless more time than the
        default is asked for. `budget` is a clock to use instead of `time_limit`.

        If a start is repeated, with the same `request_key` or after UnknownOutcome, and the first
        try was stored, the first try's session is returned. Steps that other jobs have left in
        force on the same `subject`, such as a lock-out, count as in force but unconfirmed.
        """
        job = NewJob(
            kb,
            PlanOptions(strategy),
            budget or time_limit,
            subject=subject,
            facts=facts,
            complaint=complaint,
            text_model=text_model,
            packs=packs,
            key=request_key,
            plan=plan,
        )
        return self.start_job(job)

    def start_job(self, job: NewJob) -> Session:
        """Plan a job and store its session. This is what `start` does, and it also takes limits."""
        kb, content = job.kb, digest(job.kb)
        subject = recordable(job.subject, "subject", StoreError)
        found = plans.Found(job.plan, plans.GIVEN) if job.plan else self._plan_job(job, content)
        session = Session(
            kb,
            job.options.strategy,
            plan=found.plan,
            user=self.user,
            subject=subject,
            facts=job.facts,
            complaint=job.complaint if job.plan else None,  # a plan made here already holds it
            text_model=job.text_model,
            machine=self._machine_record(subject, kb),
        )
        found, events = found._replace(plan=session.first_plan), session.events
        try:
            with (
                self._starts.attempt(content, events[0], job.key) as key,
                self.database.writing() as connection,
            ):
                request_keys.require_new(connection, key)
                version_id = drafts.version_to_start(connection, kb.name, content) or history.add(
                    connection, kb, content, self.user, events[0].at, "Stored to start a session."
                )
                plan_id = plans.keep(
                    connection, version_id, content, found, self.user, events[0].at
                )
                id = journal.begin(connection, version_id, plan_id, events)
                request_keys.keep(connection, key, Receipt(id, len(events)))
        except AlreadyDone as done:
            return self.resume(done.receipt.session_id, packs=job.packs)
        return self._attach(session, id, plan_id, job.packs)

    def _plan_job(self, job: NewJob, content: str) -> plans.Found:
        """Find the plan for a job. Raises NotApproved for a draft, before any search."""
        kb, time = job.kb, TIME_LIMIT if job.time is None else job.time
        options = job.options._replace(
            case=checked_case(kb, job.facts, job.complaint, job.text_model)
        )
        limited = options.staged or options.budget is not None
        if not limited:
            options = options._replace(strategy=strategy_for(kb, options.strategy))
        with _reading(self.database) as connection:
            drafts.version_to_start(connection, kb.name, content)
            stored = (
                None if limited else plans.best(connection, kb, content, plans.purpose_of(options))
            )
        clock = time if isinstance(time, SearchClock) else SearchClock(time)
        if limited:
            return plans.Found(self.plan_with(kb, options, clock), plans.GIVEN)
        # Any stored plan is good enough, unless the caller asks for more time than the default.
        if stored and stored.settles(0 if 0 <= clock.seconds <= TIME_LIMIT else clock.seconds):
            return stored
        return plans.search(kb, options, clock, stored, self.searcher)

    def receipt(self, key: RequestKey | None) -> Receipt | None:
        """Return the result of the request with this key, or None if it was not carried out.

        Raises KeyReused if the key was used for a different request.
        """
        if key is None:
            return None
        with self.database.reading() as connection:
            return request_keys.find(connection, key)

    @contextmanager
    def under_key(self, session: Session, key: RequestKey | None) -> Iterator[None]:
        """Store the request `key` in the same transaction as the act that is done inside the block.

        If another process has committed the key first, the session is refreshed instead.
        """
        own = self._journal_of(session)
        own.retries.key = key
        try:
            yield
            if own.retries.key:  # the act recorded nothing, and a repeat must record nothing either
                with self.database.writing() as connection:
                    request_keys.require_new(connection, key)
                    request_keys.keep(connection, key, Receipt(own.session_id, len(session.events)))
        except AlreadyDone:
            self.refresh(session)
        finally:
            own.retries.key = None

    def resume(self, session_id: int, *, packs: Packs = ()) -> Session:
        """Load a stored session, with the version and the plan on which it was started."""
        with _reading(self.database) as connection:
            version_id, plan_id = summaries.basis(connection, session_id)
        kb = self._knowledge(version_id)
        with _reading(self.database) as connection:
            plan = plans.read(connection, kb, plan_id)
            events = journal.read(connection, session_id)
        session = Session.restore(plan, events, self.user, self._case_plans(plan, plan_id))
        return self._attach(session, session_id, plan_id, packs)

    def refresh(self, session: Session) -> list[Event]:
        """Bring a session up to date with what others have recorded, and return those events."""
        own = self._journal_of(session)
        with _reading(self.database, one_query=True) as connection:
            events = journal.read(connection, own.session_id, after=len(session.events))
        session.log.catch_up(events)
        return events

    def summary(self, session_id: int) -> SessionSummary:
        """Return a session's status and causes, without loading its knowledge base."""
        with _reading(self.database) as connection:
            return summaries.one(connection, session_id)

    def sessions(
        self,
        *,
        status: str | None = None,
        kb: str | None = None,
        subject: str | None = None,
        user: str | None = None,
        limit: int | None = 50,
    ) -> list[SessionSummary]:
        """The sessions with exactly these values, newest first. `user` is who started one."""
        with _reading(self.database) as connection:
            return summaries.matching(connection, status, kb, subject, user, limit)

    def left_in_force(self, subject: str) -> list[LeftStep]:
        """The steps that jobs have left in force on a machine, with who did each and when."""
        return self.machines.left_in_force([subject]).get(machine_of(subject), [])

    def head(self) -> Head:
        """Return the position and hash of the audit trail's last row.

        Keep the hash outside the database. `verify` can then show that no row up to it was changed.
        """
        with _reading(self.database) as connection:
            return chain.head(connection)

    def verify(self, head: str | None = None) -> Verdict:
        """Check the audit trail's hash chain, and the stored data whose hashes it holds.

        If `head` is given, some row of the trail must have that hash.
        """
        return verify_database(self.database, head)

    def log(
        self,
        *,
        session: int | None = None,
        user: str | None = None,
        kb: str | None = None,
        subject: str | None = None,
        since: datetime | None = None,
        before: datetime | None = None,
        last: int | None = None,
        below: int | None = None,
    ) -> Generator[Entry, None, None]:
        """Yield the audit trail's rows that have exactly these values, oldest first.

        `last` keeps only that many of the newest rows, and `below` only those before that position.
        A time without a zone is in UTC. Rows are read from the database as they are consumed.
        """
        query = log.matching(session, user, kb, subject, since, before, last, below)
        with evidence.snapshot(self.database) as connection:
            yield from log.entries(connection, query)

    def export(self, path: str | os.PathLike[str]) -> Head:
        """Write the audit trail to a file, and return its head.

        A .jsonl file also holds the stored data that the trail has hashes of, so it can be
        verified. A .csv file holds only the rows.
        """
        return export(self.database, Path(path))

    def backup(self, path: str | os.PathLike[str]) -> Head:
        """Copy the database to a SQLite file while others write. Returns the copy's head."""
        return back_up(self.database, Path(path))

    def _journal_of(self, session: Session) -> journal.StoredJournal:
        own = session.log.journal
        if not isinstance(own, journal.StoredJournal) or own.database.location != self.location:
            raise StoreError(f"That session is not stored in {self.location}.")
        return own

    def _case_plans(self, first: Plan, id: int) -> plans.StoredCasePlans:
        return plans.StoredCasePlans(self.database, first, id, self.user, self.searcher)

    def _machine_record(
        self, subject: str, kb: KnowledgeBase, id: int | None = None
    ) -> StoredMachineRecord | None:
        if not machine_of(subject):
            return None
        return StoredMachineRecord(self.machines, subject, kb.name, self.resume, self.summary, id)

    def _attach(self, session: Session, id: int, plan_id: int, packs: Packs) -> Session:
        session.id, session.machine = id, self._machine_record(session.subject, session.kb, id)
        session.log.journal = journal.StoredJournal(self.database, id, session.log.photos)
        session.log.planner = self._case_plans(session.first_plan, plan_id)
        if self.outcomes:
            session.rules = CachedRules(session.rules, self.outcomes, plan_id)
        session.add_packs(packs)
        return session


@contextmanager
def _reading(database: Database, one_query: bool = False) -> Iterator[Connection]:
    """Open a connection for reading, and report a row that cannot be parsed as StoreError."""
    try:
        with database.looking_up() if one_query else database.reading() as connection:
            yield connection
    except (ValueError, KeyError) as error:
        raise database.unusable("a record in it is damaged. Restore it from a backup") from error


def _find(connection: Connection, name: str, number: int | None) -> tuple[int, Version]:
    current = drafts.of_name(connection, name).current if number is None else number
    return history.find(connection, name, current)


def _require_file(database: str | os.PathLike[str] | None) -> None:
    url = locate(database)
    if url.drivername == "sqlite" and not os.path.exists(shown(url)):
        raise MissingStore(f"There is no database at {shown(url)}. Check --db or RULEOUT_DB.")


def _require_tables(database: Database) -> None:
    if schema.revision_of(database) is None:
        raise MissingStore(str(database.unusable("it is empty")))


def _read_knowledge(database: Database, version_id: int) -> KnowledgeBase:
    with _reading(database) as connection:
        return knowledge.read(connection, version_id, pictures.StoredPictures(database))
