"""The report in Chromium: what the reader sees."""

import pytest
from support import kb_from, truthful
from support.browser import browser, page  # noqa: F401
from support.pictures import MARKUP, TITLES, deep_kb, drawn_kb

import ruleout
from ruleout.solver.clock import SearchClock
from ruleout.ui.reports.report import Report

# ruff: noqa: F811

# A line's box is trimmed above and below, where fonts leave room that holds no ink.
FAULTS = """() => [...document.querySelectorAll('svg')].flatMap(svg => {
  const place = (node, trim) => {
    const b = node.getBBox(), m = node.getCTM(), cut = trim * node.getAttribute('font-size');
    return {l: b.x + m.e, r: b.x + b.width + m.e, t: b.y + m.f + cut,
            b: b.y + b.height + m.f - cut, words: node.textContent};
  };
  const meet = (a, b) => a.l < b.r && b.l < a.r && a.t < b.b && b.t < a.b;
  const within = (a, b) => a.l >= b.l - 1 && a.r <= b.r + 1 && a.t >= b.t && a.b <= b.b;
  const all = (query, trim) => [...svg.querySelectorAll(query)].map(node => place(node, trim));
  const texts = all('text', 0.15), boxes = all('rect[rx]', 0), dots = all('circle', 0);
  const whole = {l: 0, t: 0, r: svg.width.baseVal.value, b: svg.height.baseVal.value};
  return [
    ...[...texts, ...boxes].filter(a => !within(a, whole)).map(a => `cut off: ${a.words}`),
    ...texts.flatMap((a, i) => [
      ...texts.slice(0, i).filter(b => meet(a, b)).map(b => `${a.words} overlaps ${b.words}`),
      ...boxes.filter(b => meet(a, b) && !within(a, b)).map(() => `${a.words} crosses a box`),
      ...dots.filter(b => meet(a, b)).map(() => `${a.words} touches a dot`),
    ]),
  ];
})"""
PRINTABLE = {"width": 688, "height": 1016}  # A4 within its margins


def faults(page, content):
    """In the page's own font, and in one of the widest that a reader may have instead."""
    page.set_content(content)
    found = page.evaluate(FAULTS)
    page.add_style_tag(content="svg { font-family: 'DejaVu Sans', Verdana }")
    return found + page.evaluate(FAULTS)


def page_for(kb, strategy=None):
    return Report(ruleout.plan(kb, strategy, time_limit=0.2), SearchClock(0.05)).page()


def check_printed(page, kb, strategy=None):
    page.set_viewport_size(PRINTABLE)
    page.emulate_media(media="print")
    assert faults(page, page_for(kb, strategy)) == []
    assert page.evaluate("document.documentElement.scrollWidth") <= PRINTABLE["width"]
    heights = "[...document.querySelectorAll('svg, tr')].map(e => e.getBoundingClientRect().height)"
    assert max(page.evaluate(heights)) <= PRINTABLE["height"]


@pytest.mark.parametrize("titles", TITLES)
@pytest.mark.parametrize(("size", "groups"), [(5, 0), (60, 7)])
def test_no_label_overlaps_or_is_cut_off(page, size, groups, titles):
    check_printed(page, drawn_kb(size, titles, groups))


@pytest.mark.parametrize(
    "make",
    [
        lambda: ruleout.example("vacuum"),
        lambda: ruleout.example("pump"),
        lambda: ruleout.example("blood-bank"),
        lambda: drawn_kb(1),
        lambda: drawn_kb(60, "long", unit="W" * 60),
        lambda: drawn_kb(500, groups=30),
        lambda: deep_kb(30, 2),
        lambda: kb_from("causes: [{id: a, cost: 0}, {id: b, cost: 0}]"),
        lambda: kb_from({"causes": [{"id": f"c{i}", "cost": 9e14 + i} for i in range(9)]}),
        lambda: kb_from({"causes": [{"id": f"c{i}", "cost": 1e-9 * i} for i in range(20)]}),
    ],
)
def test_every_shape_fits_the_page(page, make):
    check_printed(page, make())


@pytest.mark.parametrize("diagram", ["fishbone", "flowchart", "costs", "stages"])
def test_a_diagram_by_itself_is_as_clean(page, diagram):
    plan = ruleout.plan(drawn_kb(24, "cjk", 8, notes="Credit " * 200))
    assert faults(page, Report(plan, SearchClock(0.05)).svg(diagram)) == []


def test_the_check_sees_faults(page):
    svg = (
        '<svg width="60" height="40"><text y="20">One</text><text y="22">Far too long a line</text>'
    )
    assert {"cut off: Far too long a line", "Far too long a line overlaps One"} == set(
        faults(page, svg)
    )


def test_markup_is_shown_and_nothing_is_fetched(page):
    fetched = []
    page.on("request", lambda request: fetched.append(request.url))
    page.set_content(page_for(drawn_kb(5, "markup", notes=MARKUP[1])))
    assert page.locator("script, img, a, link:not([href='data:,'])").count() == 0
    assert all(title in page.inner_text("#card") for title in MARKUP[:4])
    assert MARKUP[1] in page.inner_text("header")
    assert fetched == []


def test_the_printed_card_leads_to_each_cause_as_a_session_does(page):
    kb = ruleout.example("vacuum")
    plan = ruleout.plan(kb)
    page.set_content(Report(plan, SearchClock(0)).page())
    rows = page.evaluate("""[...document.querySelectorAll('#card tbody tr')].map(row => [
        row.querySelector('.step').innerText, [row.innerText, Object.fromEntries(
          [...row.querySelectorAll('.exit:has(.tick)')].map(exit =>
            ['.answer', '.then'].map(part => exit.querySelector(part).innerText)))]])""")
    card = {f"Go to step {number}": row for number, row in rows}
    for leaf in kb.tree.weights:
        session, then = ruleout.Session(kb, plan=plan), "Go to step 1"
        while step := session.next:
            words, exits = card[then]
            assert step.question in words and step.how.strip() in words
            result = truthful(kb, step, {leaf})
            yes = (result == "positive") == kb.tree.nodes[step.id].fault_if
            then = exits["Done" if step.preparation else "Yes" if yes else "No"]
            session.answer(step.id, result)
        cause = kb.tree.causes[leaf]
        needed = [id for id in cause.fix_after or () if id not in session.in_force]
        first = "; ".join(kb.tree.nodes[id].label for id in needed)
        first = first and f"\nFirst: {first}"
        back = "; ".join(kb.tree.nodes[f"revert-{id}"].label for id in [*needed, *session.in_force])
        back = back and f"\nLeave it locked out, or put back: {back}"
        assert then == f"Cause: {cause.label}{first}\nFix: {cause.fix}{back}"
