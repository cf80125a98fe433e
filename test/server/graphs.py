"""Edge tables, and joins on them."""

import itertools

TRIANGLE = "e a JOIN e b ON a.dst = b.src JOIN e c ON b.dst = c.dst AND a.src = c.src"
CYCLE = (
    "e a JOIN e b ON a.dst = b.src JOIN e d ON a.src = d.src "
    "JOIN e c ON b.dst = c.dst AND d.dst = c.src"
)


def clique(size: int) -> str:
    pairs = [(i, j) for i, j in itertools.combinations(range(size), 2) if j > 1]
    return "e e01" + "".join(
        f" JOIN e e{i}{j} ON e{i}{j}.src = e0{i}.dst AND e{i}{j}.dst = e0{j}.dst"
        if i > 0
        else f" JOIN e e0{j} ON e0{j}.src = e01.src"
        for i, j in pairs
    )


def complete_graph(vertices: int) -> str:
    """A script that creates e (src, dst, w), with an edge from each vertex to each later one."""
    return (
        f"CREATE TABLE e AS SELECT src, dst, 1 AS w FROM generate_series(1, {vertices}) src, "
        f"generate_series(src + 1, {vertices}) dst; ANALYZE e"
    )
