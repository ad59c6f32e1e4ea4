"""The dominance rule: a job goes last if another finds as much at no higher cost."""

from .instance import Instance

_MOST_COMPARED = 200


def undominated(instance: Instance) -> list[int]:
    """The jobs that are worth ordering. The others find nothing new, and can go last.

    Why it is safe: let i find all that j finds, at no higher cost. Wherever j comes before i, put
    i in its place and j at the very end. No weight is found later. That needs i to be free to move
    forward, and j to hold nothing back.
    """
    awaited = {
        other for links in (instance.needs, instance.touch) for jobs in links for other in jobs
    }
    finds = instance.finds
    stand_ins: list[list[frozenset[int]]] = [[] for _ in instance.shared]
    kept = []
    for job in sorted(range(len(instance)), key=lambda j: (instance.costs[j], -len(finds[j]))):
        found = frozenset(finds[job])
        if found and not (instance.alone[job] or instance.touch[job] or job in awaited):
            fewest = min((stand_ins[place] for place in found), key=len)
            if any(found <= other for other in fewest[:_MOST_COMPARED]):
                continue
        kept.append(job)
        if not (instance.needs[job] or instance.touch[job]):
            for place in found:
                stand_ins[place].append(found)
    return sorted(kept)
