"""The manual's snippets print what it shows, its links lead somewhere, and its tables are current.

Each page runs in an empty folder with a new database. A `sh` or `python` block must succeed. If it
prints anything, an `output` block must follow with a part of that. A block after a line that ends
in a file's name, in backticks and with a colon, becomes that file.
"""

import os
import re
import runpy
import shlex
import shutil
import subprocess
import sys
from contextlib import chdir
from dataclasses import fields
from itertools import pairwise
from pathlib import Path
from unittest.mock import patch
from urllib.parse import unquote

import pytest
from support.cli import run

import ruleout
from ruleout.engine.step import Step

ROOT = Path(__file__).parents[2]
PAGES = sorted((ROOT / "docs").rglob("*.md"))
REFERENCE = ROOT / "docs" / "reference"
GUIDES = ["technician", "engineer", "auditor", "administrator", "programmer"]
FENCE = re.compile(r"^( *)```(\w*)[^\n]*\n(.*?)^\1```$", re.MULTILINE | re.DOTALL)
FILE = re.compile(r"`([\w-][\w.-]*\.\w+)`:\s*\Z")
LINK = re.compile(r"\]\(<?([^)\s>]+)|^\[[^\]]+\]: +(\S+)", re.MULTILINE)
PLAIN = re.compile(r"""(?:printf '([^'%]*)' \| )?ruleout((?: [\w.,=@:/+-]+| "[^"$`\\]*")+)""")
RUNNERS = {"sh": ["sh", "-ec"], "python": [sys.executable, "-c"]}


def blocks(text):
    """Each fenced block: its line, its language, the file that it is, and its content."""
    for match in FENCE.finditer(text):
        before = text[: match.start()]
        file = FILE.search(before)
        content = re.sub(f"(?m)^{match[1]}", "", match[3])
        yield before.count("\n") + 1, match[2], file and file[1], content


def shows(expected, printed):
    """Whether the expected lines were printed in that order.

    Other text may stand between two lines, and in place of "...". Spacing does not count, and a
    line cannot match a part of a word or of a number.
    """
    parts = [part.split() for part in re.split(r"\n|\.\.\.", expected) if part.strip()]
    position = 0
    for words in parts:
        pattern = r"(?<!\w)(?<!\d\.)" + r"\s+".join(map(re.escape, words)) + r"(?!\w|\.\d)"
        if not (match := re.compile(pattern).search(printed, position)):
            return False
        position = match.end()
    return bool(parts)


def plain_commands(script):
    """Each line's arguments and piped text, if all are plain calls of ruleout. Otherwise None."""
    matches = [PLAIN.fullmatch(line) for line in script.splitlines()]
    if not all(matches):
        return None
    return [(shlex.split(m[2]), (m[1] or "").replace(r"\n", "\n")) for m in matches]


def run_block(language, content, folder, environment):
    """A block's exit status and all that it printed.

    Plain calls of ruleout run in this process, which spares starting Python for each of them.
    """
    if language == "sh" and (commands := plain_commands(content)):
        printed = ""
        with chdir(folder), patch.dict(os.environ, environment):
            for arguments, piped in commands:
                status, out, err = run(*arguments, stdin=piped)
                printed += err + out
                if status:
                    break
        return status, printed
    done = subprocess.run(
        [*RUNNERS[language], content],
        cwd=folder,
        env=environment,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        timeout=300,
    )
    return done.returncode, done.stdout


def run_page(page, tmp_path):
    folder, commands = tmp_path / "reader", tmp_path / "bin"
    folder.mkdir()
    commands.mkdir()
    for name, arguments in ("ruleout", "-m ruleout"), ("python", ""):
        script = f'#!/bin/sh\nexec {shlex.quote(sys.executable)} {arguments} "$@"\n'
        (commands / name).write_text(script)
        (commands / name).chmod(0o755)
    environment = os.environ | {"PATH": f"{commands}{os.pathsep}{os.environ['PATH']}"}
    environment["VISUAL"] = "true"  # an editor that changes nothing
    found = [*blocks(page.read_text(encoding="utf-8")), (0, "", None, "")]
    for (line, language, file, content), (_, following, _, expected) in pairwise(found):
        if file:
            (folder / file).write_text(content, encoding="utf-8")
        elif language in RUNNERS:
            status, output = run_block(language, content, folder, environment)
            printed = f"{page.name}, line {line} printed:\n{output}"
            assert status == 0, printed
            if output or following == "output":
                assert following == "output", f"No output is shown, but {printed}"
                assert shows(expected, output), f"The page shows:\n{expected}but {printed}"
    return folder


def runnable(page):
    return any(block[1] in RUNNERS for block in blocks(page.read_text(encoding="utf-8")))


needs_sh = pytest.mark.skipif(not shutil.which("sh"), reason="the snippets need a POSIX shell")


@needs_sh
@pytest.mark.parametrize("page", list(filter(runnable, PAGES)), ids=lambda page: page.name)
def test_the_snippets_of_a_page_run(page, tmp_path):
    run_page(page, tmp_path)


@needs_sh
def test_a_page_fails_at_its_first_bad_command(tmp_path):
    page = tmp_path / "page.md"
    page.write_text(
        "Save `a.txt`:\n\n```text\nhello\n```\n\n```console\nfalse\n```\n\n"
        "```sh\ncp a.txt b.txt\npython -c 'import ruleout; print(ruleout.__file__)' > where\n```\n"
        "```sh\nruleout plan no-such-file\ntrue\n```\n"
    )
    with pytest.raises(AssertionError, match="line 15"):
        run_page(page, tmp_path)
    assert (tmp_path / "reader" / "b.txt").read_text() == "hello\n"
    assert (tmp_path / "reader" / "where").read_text().strip() == ruleout.__file__


@needs_sh
@pytest.mark.parametrize("shown", ["", "```output\n13\n```\n", "```output\n```\n"])
def test_a_page_fails_unless_it_shows_what_is_printed(shown, tmp_path):
    page = tmp_path / "page.md"
    page.write_text(f"```sh\necho 12\n```\n\n{shown}")
    with pytest.raises(AssertionError, match="line 1 printed:"):
        run_page(page, tmp_path)


def test_shown_output_may_leave_parts_out_but_not_change_them():
    printed = "Cost:  13.68 min, proven\n1. fuse\n2. motor\n"
    assert shows("Cost: 13.68 ... proven\n2. motor\n", printed)
    for wrong in "Cost: 13", "68 min", "motor\nfuse", "Cost: proven", "...":
        assert not shows(wrong, printed)


def test_the_generated_parts_are_current():
    script = runpy.run_path(str(REFERENCE / "make.py"))
    pages = [page.read_text(encoding="utf-8") for page in sorted(REFERENCE.glob("*.md"))]
    marked = [match[2] for text in pages for match in script["MARKED"].finditer(text)]
    assert sorted(marked) == sorted(script["PARTS"])
    for text in pages:
        assert script["current"](text) == text, "run: python docs/reference/make.py"


def test_the_reference_has_every_key_of_a_step():
    page = (REFERENCE / "json.md").read_text(encoding="utf-8").split("### A step")[1]
    assert [key.name for key in fields(Step) if f"`{key.name}`" not in page] == []


def test_the_reference_has_every_finding_and_no_other():
    """The checks have no table of codes, so the codes are read from their source."""
    sources = [
        text
        for layer in ("kb", "solver")
        for path in (ROOT / layer).rglob("*.py")
        if "Finding(" in (text := path.read_text(encoding="utf-8"))
    ]
    source = "\n".join(sources)
    constants = " ".join(re.findall(r'^[A-Z_, ]+ = ("[a-z_", ]+")$', source, re.MULTILINE))
    codes = re.findall(r'\b(?:Finding|_about)\(\s*"(\w+)"', source) + re.findall(r"\w+", constants)
    page = (REFERENCE / "findings.md").read_text(encoding="utf-8")
    listed = re.findall(r"^\| `(\w+)` \|", page, re.MULTILINE)
    assert set(listed) == set(codes)


def test_the_guides_are_short():
    texts = [(ROOT / "docs" / f"{name}.md").read_text(encoding="utf-8") for name in GUIDES]
    assert sum(len(text.split()) for text in texts) <= 6000


def prose(page):
    return FENCE.sub("", page.read_text(encoding="utf-8"))


def anchors(page):
    """The anchors that GitHub gives the headings."""
    seen = []
    for heading in re.findall(r"^#+ +(.*)", prose(page), re.MULTILINE):
        anchor = re.sub(r"[^\w\- ]", "", heading.strip().lower()).replace(" ", "-")
        yield f"{anchor}-{seen.count(anchor)}" if anchor in seen else anchor
        seen.append(anchor)


def broken_links(page):
    for links in LINK.findall(re.sub(r"`[^`\n]*`", "", prose(page))):
        if not re.match(r"[a-z]+:", link := "".join(links)):
            name, _, anchor = unquote(link).partition("#")
            target = page.parent / name if name else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                yield link


@pytest.mark.parametrize("page", [*sorted(ROOT.glob("*.md")), *PAGES], ids=lambda page: page.name)
def test_the_links_of_a_page_resolve(page):
    assert list(broken_links(page)) == []


def test_a_broken_link_is_seen(tmp_path):
    page = tmp_path / "a.md"
    page.write_text("# The `kb` page\n[a](#the-kb-page) [b](a.md#gone) [c](b.md) [d](https://d)")
    assert list(broken_links(page)) == ["a.md#gone", "b.md"]
