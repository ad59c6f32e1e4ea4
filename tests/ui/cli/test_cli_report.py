"""`ruleout report`: the files that it writes, and those that it refuses to."""

import json
import re
import shutil
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest
from support.cli import run, run_json, write_kb
from support.pictures import MARKUP

from ruleout.ui.reports.lettering import measure, plain, wrap

IMAGES = Path(__file__).parents[3] / "docs" / "images"
IDS = ["end", "graph", "a-->b", 'x"y', "node"]


def texts(svg):
    return [node.text for node in ElementTree.fromstring(svg).findall(".//{*}text")]


def unspaced(lines):
    return "".join("".join(lines).split())


@pytest.fixture
def odd(tmp_path):
    causes = [{"id": id, "title": t, "cost": 1} for id, t in zip(IDS, MARKUP, strict=True)]
    kb = {"title": MARKUP[0], "unit": "<&>", "notes": "Data: A & B, CC BY", "causes": causes}
    return write_kb(tmp_path, json.dumps(kb), "odd.json")


def written(kb, path, *options):
    assert run_json("report", kb, "-o", path, *options)["file"] == str(path)
    return path.read_text(encoding="utf-8")


def test_the_page_has_every_part_and_the_credit(tmp_path):
    page = written("vacuum", tmp_path / "Plan.HTML")
    sections = re.findall(r'<section id="(\w+)">(.*?)</section>', page, re.DOTALL)
    assert [id for id, part in sections if "<svg" in part or "<table" in part] == [
        *("card", "fishbone", "costs", "flowchart", "stages")
    ]
    assert "Open Repair Alliance" in page and "proven cheapest" in page
    assert all(f">{blank}</span>" in page for blank in ("Subject", "Name", "Date"))


def test_a_chart_that_cannot_be_made_is_left_out_with_the_reason(tmp_path):
    [remark] = run_json("report", "pump", "-o", tmp_path / "a.html")["remarks"]
    assert "error rate" in remark
    assert "no chart of time against cost" in (tmp_path / "a.html").read_text(encoding="utf-8")
    ran = run("report", "pump", "-o", tmp_path / "a.svg", "--diagram", "stages")
    assert ran.status == 2 and "error rate" in ran.err
    assert not (tmp_path / "a.svg").exists()


@pytest.mark.parametrize("ending", ["html", "svg", "dot", "mmd"])
def test_a_plan_without_a_test_names_its_cause(tmp_path, ending):
    kb = write_kb(tmp_path, "causes: [{id: fuse, cost: 1}]")
    content = written(kb, tmp_path / f"a.{ending}", "--strategy", "adaptive")
    assert "No test is needed" in content and "by elimination" in content


@pytest.mark.parametrize(
    ("name", "options", "words"),
    [
        ("a.pdf", [], "must end in .html"),
        ("html", [], "must end in .html"),
        ("missing/a.svg", [], "no such folder"),
        ("a.svg", ["--diagram", "fishbon"], "'fishbone'"),
        ("a.dot", ["--diagram", "fishbone"], "only the flowchart"),
        ("a.html", ["--diagram", "costs"], "every diagram"),
    ],
)
def test_a_bad_request_is_refused_before_anything_is_read(tmp_path, name, options, words):
    ran = run("report", "no-such-knowledge", "-o", tmp_path / name, *options)
    assert (ran.status, ran.out) == (2, "") and words in ran.err
    assert not list(tmp_path.iterdir())


def test_a_failure_leaves_the_old_file(tmp_path):
    (old := tmp_path / "a.html").write_text("old")
    assert run("report", "pump", "-o", old, "--strategy", "levels").status == 2
    assert old.read_text() == "old"


@pytest.mark.parametrize("diagram", ["flowchart", "fishbone"])
def test_text_stays_text_in_svg(odd, tmp_path, diagram):
    shown = unspaced(texts(written(odd, tmp_path / "a.svg", "--diagram", diagram)))
    assert all(unspaced(plain(words)) in shown for words in [*MARKUP, "Data: A & B, CC BY"])


@pytest.mark.skipif(not shutil.which("dot"), reason="install Graphviz")
def test_text_stays_text_in_graphviz(odd, tmp_path):
    written(odd, tmp_path / "a.dot")
    drawn = subprocess.run(["dot", "-Tsvg", tmp_path / "a.dot"], capture_output=True, check=True)
    assert drawn.stdout.count(b'class="edge"') == 10
    shown = unspaced(texts(drawn.stdout))
    assert all(unspaced(plain(words)) in shown for words in [*MARKUP, "Data: A & B, CC BY"])


def test_mermaid_gets_every_sign_by_its_number(odd, tmp_path):
    content = written(odd, tmp_path / "a.mmd")
    labels = [re.sub("<br>|#8288;", " ", label) for label in re.findall(r'"(.*?)"', content)]
    assert all(re.fullmatch(r"([\w ,?]|#\d+;)*", label) for label in labels)
    shown = re.sub(r"#(\d+);", lambda code: chr(int(code[1])), unspaced(labels))
    assert all(unspaced(plain(words)) in shown for words in MARKUP)
    assert not {*IDS} & {*re.findall(r"\w+", re.sub(r'".*?"', "", content))}


def test_mermaid_gets_no_more_than_it_will_draw(tmp_path):
    causes = [{"id": f"c{i}", "title": "a.b " * 100, "cost": 1} for i in range(60)]
    kb = write_kb(tmp_path, json.dumps({"causes": causes}), "long.json")
    content = written(kb, tmp_path / "a.mmd")
    assert 20_000 < len(content) <= 50_000 and "folded" in content


@pytest.mark.parametrize(
    "words", ["W" * 200, "断線、" * 40, "e\u0301" * 90, "a few short words " * 9]
)
def test_wrapping_loses_nothing_and_keeps_the_width(words):
    lines = wrap(words, 100, 11)
    assert unspaced(lines) == unspaced(words)
    assert all(measure(line, 11) <= 100 and line[0] not in "、\u0301" for line in lines)


def test_the_pictures_in_the_docs_are_current(tmp_path):
    (folder := tmp_path / "made").mkdir()
    subprocess.run([sys.executable, IMAGES / "make.py", folder], check=True, capture_output=True)
    made = {path.name: path.read_text(encoding="utf-8") for path in folder.iterdir()}
    kept = {path.name: path.read_text(encoding="utf-8") for path in IMAGES.glob("*.svg")}
    assert made == kept, "run: python docs/images/make.py"
    for svg in made.values():
        assert texts(svg) and len(svg) < 30_000 and not re.search(r"url\([^#]|href|@import", svg)
