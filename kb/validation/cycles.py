"""Find the cycles in a directed graph."""

from collections.abc import Iterator, Mapping, Sequence


def cycles(graph: Mapping[str, Sequence[str]]) -> Iterator[list[str]]:
    """Yield cycles that share no node, at least one if any exists. Iterative depth-first search."""
    finished: set[str] = set()
    for start in graph:
        if start in finished:
            continue
        path, position, branches = [start], {start: 0}, [iter(graph[start])]
        reported = -1  # the path up to here is, or leads to, a cycle already given
        while path:
            other = next(branches[-1], None)
            if other is None:
                finished.add(path[-1])
                del position[path.pop()]
                branches.pop()
                reported = min(reported, len(path) - 1)
            elif other in position:
                if position[other] > reported:
                    reported = len(path) - 1
                    yield path[position[other] :]
            elif other in graph and other not in finished:
                position[other] = len(path)
                path.append(other)
                branches.append(iter(graph[other]))
