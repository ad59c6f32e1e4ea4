"""The options that commands share, and the way a command is declared."""

import math
from collections.abc import Callable
from contextlib import ExitStack
from functools import cached_property
from inspect import Parameter, Signature, signature
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer.core import TyperGroup

from ...service.access.workspace import LocalWorkspace, Workspace
from ...service.knowledge.catalog import LocalCatalog
from ...service.sessions import jobs
from ...solver.plan import PlanOptions
from ..terminal.console import complain, print_json, say
from . import tables
from .packs import FactOptions, load
from .paths import expand_paths

if TYPE_CHECKING:
    from ...engine.packs.loading import Pack
    from ...engine.session import Session
    from ...service.access.accounts import Accounts

Function = Callable[..., None]


class OptionSet:
    """Marks a parameter that stands for several options, as in `Annotated[T, OptionSet(...)]`.

    The command gets what `make` returns when it is called with the options that were given.
    """

    def __init__(self, make: Callable[..., Any], options: dict[str, Any]) -> None:
        self._make = make
        self.parameters = [
            Parameter(name, Parameter.KEYWORD_ONLY, default=None, annotation=annotation)
            for name, annotation in options.items()
        ]

    def take(self, given: dict[str, Any]) -> Any:
        """Remove this set's options from `given`, and return what `make` builds from them."""
        own = {p.name: given.pop(p.name) for p in self.parameters}
        return self._make(**{k: v for k, v in own.items() if v not in (None, [], ())})


def option(metavar: str, help: str, **checks: Any) -> Any:
    """An option with a value. `checks` are typer's `min`, `max` and `callback`."""
    return typer.Option(metavar=metavar, help=help, **checks)


def flag(name: str, help: str) -> Any:
    """An option without a value."""
    return typer.Option(name, help=help)


def argument(metavar: str, help: str, **checks: Any) -> Any:
    """A positional argument."""
    return typer.Argument(metavar=metavar, help=help, **checks)


def checked_seconds(value: float | None) -> float | None:
    """Refuse a time limit that is negative or not finite. This is a typer callback."""
    if value is not None and not (math.isfinite(value) and value >= 0):
        raise typer.BadParameter("it must be a number of seconds, 0 or more.")
    return value


def checked_cost(value: float | None) -> float | None:
    """Refuse a cost that is negative or not finite. This is a typer callback."""
    if value is not None and not (math.isfinite(value) and value >= 0):
        raise typer.BadParameter("it must be a cost, 0 or more.")
    return value


KB_HELP = "A file, a stored name (name@3 for version 3) or a bundled example."
MOST_ID = 2**31 - 1

_MAY_BE_TABLE = object()
"""Marks an argument that may name a table. Its command gets the options for reading one."""

Kb = Annotated[str, argument("KB", KB_HELP), _MAY_BE_TABLE]
OptionalKb = Annotated[str | None, argument("[KB]", KB_HELP), _MAY_BE_TABLE]
OtherKbs = Annotated[
    list[str] | None,
    argument("OTHER", "Another KB, or one or two version numbers."),
    _MAY_BE_TABLE,
]
KbFile = Annotated[
    str, argument("FILE", "YAML, JSON, CSV, TSV, XLSX, ODS or an example."), _MAY_BE_TABLE
]
CaseFile = Annotated[
    str | None, option("FILE", "Learn from these cases, not from sessions."), _MAY_BE_TABLE
]
SessionId = Annotated[int, argument("ID", "The session.", min=0, max=MOST_ID)]
Strategy = Annotated[
    str | None, option("NAME", "levels, adaptive or repair. Default: what suits the knowledge.")
]
TimeLimit = Annotated[
    float | None,
    option("SECONDS", "The longest search for a plan. Default: 10.", callback=checked_seconds),
]
Deadline = Annotated[float | None, option("MINUTES", "Run tests in stages that end by then.")]
MaxStages = Annotated[int | None, option("N", "Run tests in at most so many stages.", min=1)]
Benches = Annotated[int | None, option("N", "The most tests at once.", min=1)]
CostLimit = Annotated[
    float | None,
    typer.Option(
        "--budget",
        metavar="COST",
        callback=checked_cost,
        help="Plan for the best chance of finishing within this cost.",
    ),
]


_PLAN_OPTIONS = {
    "strategy": Strategy,
    "deadline": Deadline,
    "max_stages": MaxStages,
    "benches": Benches,
    "budget": CostLimit,
}
Planning = Annotated[PlanOptions, OptionSet(PlanOptions, _PLAN_OPTIONS)]
Subject = Annotated[str, option("TEXT", "What is diagnosed: a serial number, a work order.")]
Facts = Annotated[
    list[str] | None,
    typer.Option(
        "--fact",
        metavar="KEY=VALUE",
        help="A symptom's answer (repeat it for several), or a fact for rule packs.",
    ),
]
Complaint = Annotated[str | None, option("TEXT", "What is wrong, in anyone's own words.")]
TextModel = Annotated[
    str | None,
    option(
        "NAME_OR_FOLDER", "The text model for complaints, or 'none'. Default: RULEOUT_TEXT_MODEL."
    ),
]
Readings = Annotated[str | None, option("FILE", "A table of readings that answer tests.")]
Reason = Annotated[str, option("TEXT", "The reason, which goes in the audit trail.")]
Output = Annotated[str, typer.Option("--output", "-o", metavar="FILE", help="The file to write.")]
Everything = Annotated[bool, flag("--all", "Show long lists and texts in full.")]
Expect = Annotated[
    int | None, option("N", "Refuse unless N is the latest version (0: none).", min=0, max=MOST_ID)
]
_CASE_OPTIONS = {"facts": Facts, "complaint": Complaint, "text_model": TextModel}
AtHand = Annotated[FactOptions, OptionSet(FactOptions, _CASE_OPTIONS)]
_TABLE = OptionSet(tables.table_options, tables.TABLE_OPTIONS)


class Common:
    """The options that every command takes, and what is opened or loaded from them on first use."""

    def __init__(self) -> None:
        self.db: str | None = None
        self.user: str | None = None
        self.json = False
        self.rules: list[str] = []
        self.closing = ExitStack()

    @cached_property
    def workspace(self) -> Workspace:
        """The user, with all rights, and the database. It is closed when the command ends."""
        return LocalWorkspace(self.db, self.user, self.closing)

    @cached_property
    def catalog(self) -> LocalCatalog:
        """Finds the files, stored knowledge bases and examples that the command names."""
        return LocalCatalog(self.workspace, complain)

    @property
    def accounts(self) -> "Accounts":
        """The server's accounts, to be listed or changed."""
        from ...service.access.accounts import managed_accounts

        return managed_accounts(self.workspace)

    @cached_property
    def packs(self) -> list["Pack"]:
        """The rule packs, loaded when first needed."""
        return load(self.rules, self.closing)

    def resume(self, id: int) -> "Session":
        """Load a stored session in order to act on it, and attach the rule packs."""
        return self.equip(jobs.load(self.workspace, id))

    def equip(self, session: "Session", known: FactOptions | None = None) -> "Session":
        """Give a resumed session the facts and complaint from the options, and the rule packs."""
        known = known or FactOptions()
        facts = known.checked(session.kb, session.subject)
        for name in jobs.resume(
            self.workspace, session, facts, self.packs, known.complaint, known.text_model
        ):
            words = "took part in this session, and is not loaded now. See --rules."
            complain(f"Rule pack {name} {words}")
        return session

    def report(self, value: Any, words: str) -> None:
        """Print `value` as JSON if --json was given, and otherwise print `words`."""
        if self.json:
            print_json(value)
        else:
            say(words)


def _gather(
    context: typer.Context,
    db: Annotated[
        str | None, option("PATH", "The database: a path or URL. Default: RULEOUT_DB.")
    ] = None,
    user: Annotated[
        str | None, option("NAME", "Who is acting. Default: RULEOUT_USER, or the login.")
    ] = None,
    rules: Annotated[
        list[str] | None, option("FILE.py", "A rule pack for sessions. It runs as Python code.")
    ] = None,
    json: Annotated[bool, flag("--json", "Print one JSON value.")] = False,
) -> Common:
    """Merge the shared options given at this level of the command with those given earlier."""
    root = context.find_root()
    if root.obj is None:
        root.obj = Common()
        root.call_on_close(root.obj.closing.close)
    common: Common = root.obj
    if db is not None and not db.strip():
        raise typer.BadParameter("it is empty. Give a path or a URL.", param_hint="'--db'")
    common.db, common.user = db or common.db, user or common.user
    common.json |= json
    common.rules += rules or []
    return common


def _with_common(function: Function, run: Callable[..., None]) -> Function:
    """Wrap `function` for typer, with its own parameters followed by the shared options."""
    shared, sets, own = signature(_gather).parameters, {}, []
    for name, parameter in signature(function).parameters.items():
        if isinstance(mark := getattr(parameter.annotation, "__metadata__", [None])[0], OptionSet):
            sets[name] = mark
            own += mark.parameters
        elif name != "common":
            own.append(parameter)
    kbs = [p.name for p in own if _MAY_BE_TABLE in getattr(p.annotation, "__metadata__", ())]
    own += _TABLE.parameters if kbs else []
    parameters = [p.replace(kind=p.KEYWORD_ONLY) for p in (*own, *shared.values())]

    def wrapper(**given: Any) -> None:
        context = given["context"]
        expand_paths(context.command.params, given)
        common = _gather(**{name: given.pop(name) for name in shared})
        values = {name: options.take(given) for name, options in sets.items()}
        if kbs:
            lists = (v if isinstance(v, list | tuple) else [v] for v in map(given.get, kbs))
            names = [name for some in lists for name in some if name is not None]
            table, forget = _TABLE.take(given)
            common.catalog.use(table, forget, names)
            common.catalog.ask = tables.ask if tables.can_ask() and not common.json else None
        run(context, common, given | values)

    wrapper.__name__, wrapper.__doc__ = function.__name__, function.__doc__
    wrapper.__annotations__ = {p.name: p.annotation for p in parameters}
    vars(wrapper)["__signature__"] = Signature(parameters)
    return wrapper


def _quiet_help(option: Any) -> Any:
    """Print --help through `say`, so that a closed pipe causes no error."""

    def show(context: typer.Context, _: Any, wanted: bool) -> None:
        if wanted:
            say(context.get_help())
            raise typer.Exit

    option.callback = show
    return option


class _Command(tables.Command):
    def get_help_option(self, ctx: Any) -> Any:
        return _quiet_help(super().get_help_option(ctx))


class _Group(TyperGroup):
    def get_help_option(self, ctx: Any) -> Any:
        return _quiet_help(super().get_help_option(ctx))


def command(
    app: typer.Typer, name: str | None = None, **settings: Any
) -> Callable[[Function], Function]:
    """Declare a command. Its first parameter, `common`, stands for the shared options."""

    def declare(function: Function) -> Function:
        app.command(name, cls=_Command, context_settings=settings)(
            _with_common(function, lambda _, common, own: function(common, **own))
        )
        return function

    return declare


def group(about: Function) -> typer.Typer:
    """Make a command group with the docstring and options of `about`.

    Run alone, it shows its help.
    """

    def run(context: typer.Context, common: Common, own: dict[str, Any]) -> None:
        if context.invoked_subcommand is None:
            say(context.get_help())

    app = typer.Typer(
        cls=_Group,
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback(invoke_without_command=True)(_with_common(about, run))
    return app
