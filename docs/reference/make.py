"""Write the generated parts of the reference pages: python docs/reference/make.py

A page marks such a part with the lines `<!-- generated: NAME -->` and `<!-- end -->`. The function
NAME in `PARTS` gives the text between them. The script needs the `web` or the `test` extra.
"""

import dataclasses
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import typer.main

import ruleout
from ruleout.cli import app
from ruleout.kb.fields import FIELDS, SECTIONS
from ruleout.service.access.workspace import Workspace
from ruleout.ui import views
from ruleout.ui.web.app import create_app
from ruleout.ui.web.security.guard import Settings

MARKED = re.compile(r"(<!-- generated: (\w+) -->\n).*?(<!-- end -->)", re.DOTALL)
SHARED_FROM = 3
"""An option that this many commands take is described once, and not under each of them."""


def table(header: Iterable[str], rows: Iterable[Iterable[str]]) -> str:
    """A Markdown table, or nothing if there are no rows."""
    head = list(header)
    body = [[" ".join(cell.split()).replace("|", r"\|") for cell in row] for row in rows]
    lines = [head, ["---"] * len(head), *body] if body else []
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def bullets(rows: Iterable[tuple[str, str]]) -> str:
    return "\n".join(f"- {name}: {meaning}" for name, meaning in rows)


def names(words: Iterable[str]) -> str:
    return ", ".join(f"`{word}`" for word in words)


def paragraphs(parts: Iterable[str]) -> str:
    return "\n\n".join(filter(None, parts))


def leaf_commands(command: Any, name: str = "") -> Iterator[tuple[str, Any]]:
    """Each command that can be run, with its full name."""
    if not hasattr(command, "commands"):
        yield name.strip(), command
    for word, below in getattr(command, "commands", {}).items():
        yield from leaf_commands(below, f"{name} {word}")


def is_argument(parameter: Any) -> bool:
    return bool(parameter.param_type_name == "argument")


def parameter_row(parameter: Any) -> tuple[str, str]:
    """How a parameter is written, and its help with its default."""
    words = [] if is_argument(parameter) else [", ".join(parameter.opts)]
    if not getattr(parameter, "is_flag", False):
        words.append(parameter.metavar or parameter.name.upper())
    meaning = parameter.help or ""
    if parameter.default and "Default" not in meaning:
        meaning += f" Default: {parameter.default}."
    return f"`{' '.join(words)}`", meaning


def sets_a_field(parameter: Any) -> bool:
    """Whether this option of `kb add` or `kb set` only stands for a field of that name."""
    name = re.sub(r"^--(add-|drop-)?", "", parameter.opts[0]).replace("-", "_")
    return any(name in declared for declared in FIELDS.values())


def commands() -> str:
    """Every command with its arguments and options, from the typer app."""
    top = typer.main.get_command(app)
    found = dict(leaf_commands(top))
    taken = {
        name: [
            parameter
            for parameter in command.params
            if not parameter.hidden
            and not (name in ("kb add", "kb set") and sets_a_field(parameter))
        ]
        for name, command in found.items()
    }
    uses = Counter(row for own in taken.values() for row in map(parameter_row, own))
    everywhere = [row for row in uses if uses[row] == len(found)]
    # `kb export` has no option of its own, so it shows which options come with reading a table.
    of_export = [parameter_row(p) for p in taken["kb export"] if not is_argument(p)]
    for_tables = [row for row in of_export if row not in everywhere]
    options = (parameter_row(p) for own in taken.values() for p in own if not is_argument(p))
    shared = [
        row
        for row in dict.fromkeys(options)
        if uses[row] >= SHARED_FROM and row not in everywhere + for_tables
    ]
    parts = []
    for title, rows in [
        ("Options of every command", everywhere),
        ("Table options", for_tables),
        ("Shared options", shared),
    ]:
        parts += [f"## {title}", bullets(rows)]
    for name, command in found.items():
        own = {parameter_row(p): p for p in taken[name]}
        arguments = [row[0].strip("`") for row, p in own.items() if is_argument(p)]
        also = [f"`{p.opts[0]}`" for row, p in own.items() if row in shared]
        if all(row in own for row in for_tables):
            also.append("the table options")
        else:
            also += [f"`{p.opts[0]}`" for row, p in own.items() if row in for_tables]
        parts += [
            f"## `{' '.join([name, *arguments])}`",
            " ".join(command.help.split()) + (f" Takes {', '.join(also)}." if also else ""),
            bullets(row for row in own if row[1] and uses[row] < SHARED_FROM),
        ]
    return paragraphs(parts)


def fields() -> str:
    """Every field of a knowledge file, from the declarations in kb/model.py."""
    kinds: dict[tuple[str, str, str], list[str]] = {}
    for kind, declared in FIELDS.items():
        for name, field in declared.items():
            if kind != "top":
                kinds.setdefault((f"`{name}`", field.type, field.meaning), []).append(kind)
    top = [(f"`{name}`", field.type, field.meaning) for name, field in FIELDS["top"].items()]
    lists = [
        (f"`{name}`", section.kind, names(section.required), section.meaning)
        for name, section in SECTIONS.items()
    ]
    entries = sorted((row[0], ", ".join(on), *row[1:]) for row, on in kinds.items())
    return paragraphs(
        [
            "## The top of the file",
            table(["field", "type", "meaning"], top),
            table(["field", "kind of entry", "each entry needs", "meaning"], lists),
            "## Entries",
            table(["field", "kinds of entry", "type", "meaning"], entries),
        ]
    )


def routes() -> str:
    """Every route of the JSON API with its inputs, from the OpenAPI description."""
    with ruleout.Store(":memory:") as store:
        described = create_app(Workspace(store), [], Settings()).openapi()

    def inputs(call: dict[str, Any]) -> Iterator[str]:
        yield from (p["name"] for p in call.get("parameters", ()) if p["in"] == "query")
        if body := call.get("requestBody"):
            model = body["content"]["application/json"]["schema"]["$ref"].rpartition("/")[2]
            yield from described["components"]["schemas"][model]["properties"]

    rows = [
        (f"`{method.upper()} {path}`", names(inputs(call)), call["description"])
        for path, calls in described["paths"].items()
        for method, call in calls.items()
    ]
    return table(["route", "takes", "meaning"], rows)


def keys(*shown: type) -> str:
    """The JSON keys of these views in ui/views.py."""
    declared = (key for view in shown for key in dataclasses.fields(view))
    return table(["key", "holds"], ((f"`{k.name}`", k.metadata["description"]) for k in declared))


def session() -> str:
    """The keys of a session, and of the objects inside it."""
    inner = {
        "`repairs`": views.RepairMade,
        "`left_by_others`": views.LeftStep,
        "`likelier`": views.Likelier,
        "`events`": views.Event,
        "`session list`": views.Summary,
    }
    parts = [keys(views.Progress, views.Case)]
    for name, view in inner.items():
        parts += [f"### An item of {name}", keys(view)]
    return paragraphs(parts)


PARTS = {part.__name__: part for part in (commands, fields, routes, session)}


def current(text: str) -> str:
    """A page's text, with each generated part written anew."""
    return MARKED.sub(lambda match: f"{match[1]}\n{PARTS[match[2]]()}\n\n{match[3]}", text)


if __name__ == "__main__":
    for page in Path(__file__).parent.glob("*.md"):
        page.write_text(current(page.read_text(encoding="utf-8")), encoding="utf-8", newline="")
