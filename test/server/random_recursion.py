"""Random recursive queries that end, on the tables of random_data."""

from dataclasses import dataclass
from random import Random

from random_data import EDGE_TABLES
from random_query import CORRELATED, SOURCES


@dataclass(frozen=True)
class Step:
    """A recursive term. {e} and {f} are edges, and d is r again."""

    columns: str
    tables: str


STEPS = [
    *[Step("r.x, e.dst", "r JOIN {e} e ON e.src = r.y")] * 5,
    Step("e.src, r.y", "{e} e JOIN r ON e.dst = r.x"),
    Step("r.y, e.dst", "r JOIN {e} e ON e.src = r.y"),
    Step("e.src, e.dst", "r JOIN {e} e ON r.y = e.src"),
    Step("r.x, e.dst", "r JOIN {e} e ON e.src = r.y AND e.dst {op} r.x"),
    Step("r.x, e.dst", "r JOIN {e} e ON e.src = r.y AND r.x {op} r.y"),
    Step("r.x, e.dst", "r JOIN {e} e ON e.src = r.y AND e.dst <> r.y"),
    Step("r.x, e.dst", "r JOIN {e} e ON e.src = r.y JOIN v ON v.id = e.dst AND v.k <> {k}"),
    Step("r.x, e.dst", "r JOIN {e} e ON e.src = r.y JOIN v ON v.id = r.x AND v.k <> {k}"),
    Step("r.x, v.id", "r JOIN ({e} e LEFT JOIN v ON v.id = e.dst) ON e.src = r.y"),
    Step(
        "r.x, e.dst",
        "r JOIN ({e} e LEFT JOIN (v JOIN v u USING (k)) j ON j.k = e.w)"
        " ON e.src = r.y AND j::text IS NOT NULL",
    ),
    Step("r.x, e.dst", "r LEFT JOIN {e} e ON e.src = r.y"),
    Step("r.x, e.dst", "(SELECT * FROM r) r JOIN {e} e ON e.src = r.y"),
    Step("r.x, e.dst", "r, LATERAL (SELECT * FROM {e} e WHERE src = r.y) e"),
    Step("r.x, f.dst", "r JOIN {e} e ON e.src = r.y JOIN {f} f ON f.src = e.dst"),
    Step(
        "r.x, CASE WHEN e.src = r.y THEN e.dst ELSE e.src END",
        "r JOIN {e} e ON e.src = r.y OR e.dst = r.y",
    ),
    Step(
        "r.x, CASE r.y WHEN e.dst THEN e.src WHEN e.src THEN e.dst END",
        "r JOIN {e} e ON r.y IN (e.src, e.dst)",
    ),
    Step("r.x, CASE WHEN e.w > 1 THEN e.dst ELSE r.y END", "r JOIN {e} e ON e.src = r.y"),
    *[Step("e.dst, f.dst", "r JOIN {e} e ON e.src = r.x JOIN {f} f ON f.src = r.y")] * 2,
    Step("f.dst, e.dst", "r JOIN {e} e ON e.src = r.x JOIN {f} f ON f.src = r.y"),
    Step("r.y, e.dst", "r JOIN {e} e ON e.src = r.y JOIN {f} f ON f.src = e.dst AND f.dst = r.x"),
    Step("e.dst, r.x", "r JOIN {e} e ON e.src = r.x AND e.dst = r.y"),
    *[Step("r.x, e.y", "d r JOIN d e ON e.x = r.y")] * 2,
    Step("r.x, f.dst", "d r JOIN d e ON e.x = r.y JOIN {f} f ON f.src = e.y"),
    Step("r.x, r.y", "d r JOIN d e ON e.x = r.y JOIN d f ON f.x = r.x AND f.y = e.y"),
]

# A further column: its value in the seed, and in the term.
EXTRAS = [
    ("s.w", "r.z"),
    ("s.note", "r.z"),
    ("s.cost", "r.z"),
    ("s.w", "{w}"),
    ("s.note", "{note}"),
    ("true", "false"),
    ("0::int8", "{w}"),
    ("coalesce(s.w, 0)", "(r.z + {w}) % 3"),
]

# A counter: its start, its step and its bound.
COUNTERS = [
    *[("0", "r.n + 1", "r.n < 2")] * 3,
    ("1", "1 + r.n", "r.n + 1 <= {k}"),
    ("2::int2", "(r.n - 1)::int2", "0 <> r.n"),
    ("0::int8", "r.n + 2", "r.n < (SELECT max(k) FROM v)"),
    ("s.w", "r.n + 1", "r.n < 2"),
    ("1", "r.n * 2", "r.n < 4"),
    ("0", "r.n + 1", "r.n < 2 AND r.n < nullif({k}, 1)"),
]

SEEDS = [
    *["s.src, s.dst{more} FROM {e} s"] * 3,
    "s.src, s.dst{more} FROM {e} s WHERE s.w = {k}",
    "s.src, s.dst{more} FROM {e} s WHERE s.w > 9",
    "s.src, s.dst{more} FROM {e} s ORDER BY s.id LIMIT 3",
    "s.dst, t.dst{more} FROM {e} s JOIN {f} t ON t.src = s.src AND s.dst <> t.dst WHERE s.w = {k}",
    "s.src, t.dst{more} FROM {e} s JOIN {f} t ON t.src = s.dst"
    " JOIN {e} u ON u.src = s.src AND u.dst = t.dst WHERE s.w = {k}",
]

# {c} and {d} are any columns, {key} is x or y, and {n} a column of integers.
READERS = [
    *["SELECT * FROM r"] * 4,
    *["SELECT count(*) FROM r"] * 2,
    "SELECT {c}, count(*) FROM r GROUP BY 1",
    "SELECT {c}, {d}, count(*) FROM r GROUP BY 1, 2 HAVING count(*) > 1",
    "SELECT count({c}), count(DISTINCT {d}), sum({n}), max({n}) FROM r",
    "SELECT count(*) FILTER (WHERE {n} > 1), min({n}) FROM r WHERE {c} IS NOT NULL",
    *["SELECT x, y, min({n}) FROM r GROUP BY 1, 2"] * 2,
    "SELECT {key}, min({n}) FROM r GROUP BY 1",
    "SELECT {key}, max({n}) FROM r GROUP BY 1",
    "SELECT x, y, min({n}), grouping(y) FROM r GROUP BY 1, 2",
    "SELECT {key}, count(*) FROM r WHERE {key} = {vertex} GROUP BY 1 LIMIT 5",
    "SELECT x, y, min({n}) FROM r WHERE x = {vertex} AND y = {vertex} GROUP BY 1, 2 LIMIT 5",
    "SELECT (SELECT count({c}) FROM r WHERE y = {vertex} GROUP BY y)",
    "SELECT y, {extreme} FROM r GROUP BY 1",
    "SELECT {extreme} FROM r",
    "SELECT DISTINCT {c} FROM r",
    "SELECT DISTINCT ON (y) y, {n} FROM r ORDER BY 1, 2",
    "SELECT avg({n}) FROM r",
    "SELECT count(*) FROM r WHERE x = y",
    "SELECT r FROM r",
    "SELECT count(*) FROM (SELECT FROM r LIMIT 11) few",
    "SELECT v.k, count(*) FROM r JOIN v ON v.id = r.y GROUP BY 1",
    "SELECT k FROM v WHERE EXISTS (SELECT FROM r WHERE r.y = v.id)",
    "SELECT (SELECT count(*) FROM r), (SELECT count(DISTINCT {c}) FROM r)",
]

# Of equal values UNION and GROUP BY show either, so these only count.
READERS_OF_LOOKALIKES = [
    "SELECT count(*) FROM r",
    "SELECT count(*), count(DISTINCT {c}), sum({n}) FROM r",
    "SELECT count(*) FROM r GROUP BY {c}",
    "SELECT min({n}) FROM r GROUP BY x, y",
]


class RecursionMaker:
    def __init__(self, rng: Random, key_type: str, has_lookalikes: bool) -> None:
        self.rng = rng
        self.key_type = key_type
        self.has_lookalikes = has_lookalikes
        self.correlated = rng.random() < 0.25

    def number(self) -> str:
        return "o.k" if self.correlated and self.rng.random() < 0.6 else str(self.rng.randrange(4))

    def source(self) -> str:
        template = self.rng.choice(SOURCES) if self.rng.random() > 0.7 else "{t}"
        return template.format(t=self.rng.choice(EDGE_TABLES), k=self.number())

    def fill(self, template: str, **more: str) -> str:
        op = self.rng.choice(["<>", "<", "<=", ">=", ">"])
        return template.format(e=self.source(), f=self.source(), k=self.number(), op=op, **more)

    def definition(self, is_bag: bool) -> tuple[list[str], str]:
        """The columns, and what follows AS."""
        rng = self.rng
        step = rng.choice(STEPS)
        has_edge = "{e} e" in step.tables
        names, firsts, nexts, conditions = ["x", "y"], [""], [""], ["true"]
        if rng.random() > 0.7:
            first, following = rng.choice(EXTRAS)
            names.append("z")
            firsts.append(first)
            nexts.append(
                following.format(w="e.w" if has_edge else "1", note="e.note" if has_edge else "'n'")
            )
        if is_bag or rng.random() > 0.6:
            first, following, bound = rng.choice(COUNTERS)
            names.append("n")
            firsts.append(first)
            nexts.append(following)
            conditions.append(self.fill(bound))
        if has_edge and rng.random() > 0.7:
            conditions.append(self.fill("e.w {op} {k}"))

        seed = self.fill(rng.choice(SEEDS), more=", ".join(firsts))
        x, y, rest = seed.replace(" FROM", ", FROM", 1).split(", ", 2)
        rest = f", {rest}".replace(", FROM", " FROM", 1)
        own_rows = "WITH d AS (SELECT * FROM r) " if "d r" in step.tables else ""
        return names, (
            f"((SELECT {x}::{self.key_type}, {y}::{self.key_type}{rest})"
            f" UNION {'ALL ' if is_bag else ''}({own_rows}SELECT {step.columns}{', '.join(nexts)}"
            f" FROM {self.fill(step.tables)} WHERE {' AND '.join(conditions)}))"
        )

    def query(self) -> str:
        rng = self.rng
        names, definition = self.definition(is_bag=rng.random() > 0.7)
        reader = rng.choice(READERS_OF_LOOKALIKES if self.has_lookalikes else READERS).format(
            c=rng.choice(names),
            d=rng.choice(names),
            key=rng.choice("xy"),
            vertex=f"(SELECT src FROM {rng.choice(EDGE_TABLES)} ORDER BY id LIMIT 1)",
            n="n" if "n" in names else "(x = y)::int",
            extreme="count(DISTINCT x)"
            if self.key_type == "uuid"
            else f"{rng.choice(['min', 'max'])}(x)",
        )
        query = f"WITH RECURSIVE r({', '.join(names)}) AS {definition} {reader}"
        if self.correlated:
            query = rng.choice(CORRELATED).format(query=query)
        return (
            f"WITH shared AS MATERIALIZED (SELECT * FROM {rng.choice(EDGE_TABLES)}) "
            f"SELECT * FROM ({query}) whole"
        )


def random_recursion(rng: Random, key_types: list[str], has_lookalikes: bool) -> str:
    """`key_types` join with each other, and the widest is the last."""
    widest = {"varchar": "text", "char(5)": "bpchar"}.get(key_types[-1], key_types[-1])
    return RecursionMaker(rng, widest, has_lookalikes).query()
