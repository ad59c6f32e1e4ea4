"""How many simulated jobs repair a compressor whose faults are outside its listed scenarios.

The simulated machine holds any set of causes, and answers by the chances in the knowledge base.
The baseline is a technician who hands the job on wherever the plan says so.
"""

import random
import statistics
from functools import partial

from common import percentile, shared, table, timed

import ruleout

JOBS, LEAST_WEIGHT, CODE = 200, 5, "codigo"


def draw(rng, chances):
    return rng.choices(list(chances), list(chances.values()))[0]


def result_of(kb, step, present, rng):
    """What the machine shows. A repair takes causes out of `present`."""
    tree, node = kb.tree, kb.tree.nodes[step.id]
    if step.kind == "repair":
        present -= {id for id, p in tree.by_leaf(node.fixes).items() if rng.random() < p}
    if step.preparation:
        return "done"
    if step.id in tree.answers:
        drawn = [len(step.answers) - 1]
        for leaf in sorted(present):
            chances = [tree.by_leaf(answer.when).get(leaf, 0) for answer in node.answers[:-1]]
            drawn.append(draw(rng, dict(enumerate([*chances, max(0, 1 - sum(chances))]))))
        return step.answers[min(drawn)]
    there = present if step.kind == "retest" else present & tree.covers(step.id)
    return (
        "positive" if rng.random() < (1 - node.miss if there else node.false_alarm) else "negative"
    )


def codes_of(kb, leaf):
    """How often each code was seen with this cause."""
    return {a.id: kb.tree.by_leaf(a.seen).get(leaf, 0) for a in kb.tree.symptoms[CODE].answers}


def machine(kb, rng, faults, code):
    """Some causes, and the facts that the job starts with."""
    common = [id for id, weight in kb.tree.weights.items() if weight >= LEAST_WEIGHT]
    present = rng.sample(common, faults)
    seen = codes_of(kb, present[0])
    if code == "wrong":
        return set(present), {CODE: rng.choice([id for id in seen if not seen[id]])}
    return set(present), {CODE: draw(rng, seen)} if code == "right" else {}


def run(plan, present, facts, rng, look_on, waits):
    """One job. Returns whether it was repaired, its cost, and whether it named a false cause."""
    session, causes = ruleout.Session(plan.kb, plan=plan, facts=facts), set(present)
    while step := session.next:
        if step.kind == "symptom":
            act = partial(session.skip, step.id)
        elif look_on and session.can_keep_looking:
            act = session.keep_looking
        else:
            act = partial(session.answer, step.id, result_of(plan.kb, step, present, rng))
        waits.append(timed(act)[1])
    return session.status == "repaired", session.spent, not causes.issuperset(session.found)


def rows(kb):
    plan = ruleout.plan(kb)
    for faults, code in [(1, "right"), (1, "wrong"), (2, "none"), (2, "right"), (3, "right")]:
        figures, waits, false = [], [], 0
        for look_on in (False, True):
            jobs = []
            for rng in map(random.Random, range(JOBS)):
                jobs.append(run(plan, *machine(kb, rng, faults, code), rng, look_on, waits))
            repaired, costs, wrong = zip(*jobs, strict=True)
            figures += [f"{statistics.fmean(repaired):.1%}", f"{statistics.fmean(costs):.0f}"]
            false += sum(wrong)
        yield faults, code, *figures, false, f"{1000 * percentile(waits, 0.99):.0f}"


if __name__ == "__main__":
    header = ["causes", "code", "repaired, handing on", "min", "repaired, looking on", "min"]
    compressor = ruleout.load(shared() / "cases" / "compressor.yaml")
    table([*header, "false causes", "step, 99% (ms)"], rows(compressor))
