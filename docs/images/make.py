"""Make the pictures in the README and the manual: python docs/images/make.py [FOLDER]

With --pages it makes the screenshots of web pages instead. That needs Chromium and the test
extra, and their pixels depend on the fonts that are installed.
"""

import io
import os
import sys
import tempfile
from pathlib import Path
from types import SimpleNamespace

from rich.console import Console
from rich.terminal_theme import MONOKAI

import ruleout
from ruleout.cli import main
from ruleout.db.store import Store
from ruleout.ui.actions import View
from ruleout.ui.terminal.keyboard import Keyboard

# rich's own frame loads a font from the web.
FRAME = """\
<svg xmlns="http://www.w3.org/2000/svg" width="760" viewBox="0 0 {width} {height}">
<style>
.{unique_id}-matrix {{ font: {char_height}px "DejaVu Sans Mono", Menlo, Consolas, monospace }}
.{unique_id}-title {{ font: bold 18px Helvetica, Arial, sans-serif }}
{styles}
</style>
<defs>{lines}</defs>
{chrome}
<g transform="translate({terminal_x}, {terminal_y})">
{backgrounds}<g class="{unique_id}-matrix">{matrix}</g>
</g>
</svg>
"""


def screenshot(database: str) -> str:
    """The terminal after the first answer for the vacuum cleaner."""
    size = {"width": 80, "height": 24}
    out = Console(file=io.StringIO(), record=True, force_terminal=True, markup=False, **size)
    with Store(database, user="bench-2") as store:
        session = store.start(ruleout.example("vacuum"))
        session.answer(session.next.id, "negative")
        Keyboard(out, SimpleNamespace(next=lambda: "q")).ask(View(session))
    svg = out.export_svg(
        title="ruleout diagnose vacuum", theme=MONOKAI, code_format=FRAME, unique_id="t"
    )
    return "".join(line.strip() + "\n" for line in svg.splitlines() if line.strip())


def web_pages(folder: Path) -> None:
    """The page that shows how a small, made-up FMEA is read, and a step on a phone."""
    tests = Path(__file__).parents[2] / "tests"
    sys.path.insert(0, str(tests))
    from PIL import Image
    from playwright.sync_api import sync_playwright
    from support.browser import QUIET, chromium
    from support.web import serving

    with (
        tempfile.TemporaryDirectory() as scratch,
        Store(os.path.join(scratch, "ruleout.db"), user="author") as store,
        serving(store) as address,
        sync_playwright() as playwright,
    ):
        browser = playwright.chromium.launch(executable_path=chromium(), args=QUIET)
        page = browser.new_page(viewport={"width": 1200, "height": 960})
        page.goto(f"{address}/import")
        page.get_by_label("Drop a file").set_input_files(tests / "fixtures/sheets/fmea.xlsx")
        with page.expect_navigation():
            page.get_by_role("button", name="Read the file").click()
        shots = {"import.png": page.screenshot()}
        session = store.start(ruleout.example("vacuum"), subject="VC-114")
        session.answer(session.next.id, "negative")
        phone = browser.new_page(viewport={"width": 390, "height": 760})
        phone.goto(f"{address}/sessions/{session.id}")
        phone.wait_for_timeout(1000)  # a new page ignores taps at first
        shots["phone.png"] = phone.screenshot()
    for name, shot in shots.items():
        picture = Image.open(io.BytesIO(shot)).convert("RGB")
        picture.quantize(128, dither=Image.Dither.NONE).save(folder / name, optimize=True)


def make(folder: Path) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        database = os.path.join(scratch, "ruleout.db")
        fishbone = ["-o", str(folder / "fishbone.svg"), "--diagram", "fishbone"]
        main(["report", "vacuum", *fishbone, "--db", database])
        (folder / "diagnose.svg").write_text(screenshot(database), encoding="utf-8", newline="")


if __name__ == "__main__":
    folders = [Path(word) for word in sys.argv[1:] if word != "--pages"]
    (web_pages if "--pages" in sys.argv else make)(next(iter(folders), Path(__file__).parent))
