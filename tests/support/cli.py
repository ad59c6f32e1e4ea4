"""Running the command in this process, and a small knowledge file to run it on."""

import io
import json
import sys
from contextlib import redirect_stderr, redirect_stdout
from functools import cache
from typing import NamedTuple
from unittest.mock import patch

import typer.main

from ruleout.cli import main

COMMAND = [sys.executable, "-m", "ruleout"]

# Typer builds the parsers of all commands at every call, which takes longer than most commands.
typer.main.get_command = cache(typer.main.get_command)

# The plan is plug, bulb, open, switch. "No" to the plug's question means a fault.
LAMP = """
name: lamp
title: The lamp stays dark
unit: min
notes: Made-up figures.
causes:
  - {id: switch, title: Switch, weight: 1, cost: 4, after: [open], fix: Replace the switch}
  - {id: bulb, title: Bulb, weight: 3, cost: 2, how: Try another, fix: Replace the bulb}
  - {id: plug, title: Plug, weight: 6, cost: 1, question: Is it plugged in?, fault_if: no}
tests:
  - {id: open, title: Open the base, cost: 5}
""".replace("Is it plugged in?", '"Is it plugged in?"')


class Ran(NamedTuple):
    status: int
    out: str
    err: str


def write_kb(folder, text=LAMP, name="lamp.yaml"):
    path = folder / name
    path.write_text(text, encoding="utf-8")
    return path


def run(*args, stdin="", encoding="utf-8"):
    """Run the command with this text or these bytes piped in."""
    data = stdin if isinstance(stdin, bytes) else stdin.encode()
    source = io.TextIOWrapper(io.BufferedReader(io.BytesIO(data)))
    out, err = (io.TextIOWrapper(io.BytesIO(), encoding, newline="") for _ in range(2))
    status = 0
    with patch("sys.stdin", source), redirect_stdout(out), redirect_stderr(err):
        try:
            main([str(arg) for arg in args])
        except SystemExit as exit:
            status = exit.code
    return Ran(status, *(stream.buffer.getvalue().decode(encoding) for stream in (out, err)))


def run_json(*args, stdin=""):
    """The one JSON value of a command that must succeed."""
    ran = run(*args, "--json", stdin=stdin)
    assert ran.status == 0, ran.err
    return json.loads(ran.out)
