"""Small knowledge bases with locks and unlisted faults, and a simulated machine to run them on."""

from support import kb_from

MOTOR = """
name: motor
title: The motor does not start
unit: min
causes:
  - {id: fuse, title: Blown fuse, weight: 6, cost: 1, after: [lock], fix: Replace the fuse}
  - {id: winding, title: Burnt winding, weight: 3, cost: 2, after: [cover]}
  - {id: noise, title: Noisy bearing, weight: 1, cost: 30, without: [lock], fix: Grease it,
     fix_after: [cover]}
tests:
  - {id: lock, title: Lock it out, cost: 3, revert: Take the lock off, revert_cost: 1}
  - {id: cover, title: Remove the cover, cost: 2, after: [lock], revert: Fit the cover,
     revert_cost: 2}
"""
TWO_FAULTS = """
name: cooling
causes:
  - {id: oil, weight: 15, cost: 1, fix_cost: 10}
  - {id: cooler, weight: 20, cost: 4, fix_cost: 35}
  - {id: fan, weight: 5, cost: 2, fix_cost: 70}
overlaps: [{causes: [oil, cooler], weight: 3}]
retest: {cost: 15}
escalate: {cost: 480}
"""


def motor():
    return kb_from(MOTOR)


def two_faults():
    return kb_from(TWO_FAULTS)


def true_result(kb, step, present):
    """What a machine with these causes shows, if nothing errs. A repair removes its causes."""
    tree = kb.tree
    if step.kind == "repair":
        present.difference_update(tree.by_leaf(tree.repairs[step.id].fixes))
    if step.preparation:
        return "done"
    if step.id in tree.answers:
        shown = (a.id for a in tree.answers[step.id] if present & tree.by_leaf(a.when).keys())
        return next(shown, step.answers[-1])
    seen = present if step.kind == "retest" else present & tree.covers(step.id)
    return "positive" if seen else "negative"


def work(session, present, until=None):
    """Follow the proposals on such a machine, to the end or up to the step `until`."""
    while (step := session.next) and step.id != until:
        if step.kind == "symptom":
            session.skip(step.id)
        else:
            session.answer(step.id, true_result(session.kb, step, present))
    return session
