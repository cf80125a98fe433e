"""Random joins of any shape, with semi joins, anti joins and aggregates."""

from random import Random

from random_query import CONDITIONS, OUTPUTS, QueryMaker

SHAPES = [
    *[[(0, 1), (1, 2)]] * 4,
    [(0, 1), (0, 1)],
    *[[(0, 1), (1, 2), (2, 3)]] * 2,
    [(0, 1), (0, 2), (0, 3)],
    [(0, 1), (1, 2), (1, 3), (3, 4)],
    *[[(0, 1), (1, 2), (0, 2)]] * 3,
    [(0, 1), (1, 2), (2, 3), (3, 0)],
    [(0, 1), (1, 2), (0, 2), (2, 3)],
    [(0, 1), (1, 2), (0, 2), (1, 3), (2, 3)],
    [(0, 1), (1, 2), (2, 3), (3, 4), (4, 0)],
]

# {a} and {b} are atoms, {x} and {y} key columns, {op} a comparison and {t} a relation.
COMPARISONS = [
    "{x} {op} {y}",
    "{a}.w {op} {b}.w",
    "{a}.w = {b}.w",
    "{a}.w {op} {b}.big",
    "{a}.note {op} {b}.note",
    "{a}.cost {op} {b}.cost",
    "{a}.src {op} {a}.dst",
    "{a}.w {op} {k}",
]

SUBQUERIES = [
    *["{t} s WHERE s.src = {x} AND s.dst = {y}"] * 3,
    "{t} s WHERE s.src = {x} AND s.dst = {x}",
    "{t} s WHERE s.src = {x} AND s.src = {y}",
    "{t} s WHERE s.src = {x} AND s.dst = {y} AND s.w = {a}.w",
    "{t} s WHERE s.src = {x} AND s.dst {op} {y}",
    "{t} s WHERE s.src = {x} AND s.w {op} {a}.w AND s.src {op} s.dst",
    "{t} s WHERE s.src = {x} AND s.dst = {y} AND {a}.w {op} {b}.w",
    "{t} s WHERE s.src = {x} AND s.dst = {y} AND {a}.w {op} {k}",
    "{t} s WHERE s.w = {a}.w AND s.note = {b}.note AND s.id % 3 = {k}",
    "{t} s WHERE s.src = {x} AND s.w > 9",
    *["{t} s JOIN {t} u ON u.src = s.dst WHERE s.src = {x} AND u.dst = {y} AND u.w = {k}"] * 2,
    "{t} s JOIN {t} u ON u.src = s.src WHERE s.src = {x} AND u.dst = {y} AND s.w {op} u.w",
    "{t} s, {t} u WHERE s.src = {x} AND u.src = {y} AND s.w = {k} AND u.w = 1",
    "{t} s, {t} u, v WHERE s.src = {x} AND u.src = s.dst AND v.id = u.dst AND v.k = s.w",
    "{t} s WHERE s.src = {x} AND NOT EXISTS (SELECT FROM v WHERE id = s.dst)",
]

OTHER_TESTS = [
    "{x} IN (SELECT src FROM {t} s WHERE w = {k})",
    "({x}, {a}.w) IN (SELECT dst, w FROM {t} s)",
    "{x} IN (SELECT s.src FROM {t} s JOIN {t} u ON u.src = s.dst AND u.w = {k})",
]

# Joined after the shape, each with a condition for WHERE.
ATTACHMENTS = [
    ("JOIN v ON v.id = {x}", "v.k <> {k}"),
    ("JOIN v ON v.id = {x} JOIN v u ON u.id = {y}", "v.k {op} u.k"),
    ("LEFT JOIN {t} n ON n.src = {x} AND n.dst = {y}", "n.src IS NULL"),
    ("LEFT JOIN {t} n ON n.src = {x} AND n.w = {a}.w", "n.id IS NULL"),
    ("LEFT JOIN {t} n ON n.src = {x} AND n.dst = {y}", "n.w IS NULL"),
    ("LEFT JOIN {t} n ON n.src = {x} AND n.dst = {y}", "n.dst IS NULL AND n.w IS NULL"),
    ("LEFT JOIN {t} n ON n.src = {x}", "n.src IS NULL AND coalesce(n.w, 1) = {a}.w"),
    ("LEFT JOIN {t} n ON n.src = {x}", "n.src IS NULL AND coalesce(n.w, 1) = {k}"),
    ("LEFT JOIN {t} n ON n.src = {x} JOIN v ON v.k = coalesce(n.w, {a}.w)", "n.id IS NULL"),
    ("LEFT JOIN {t} n ON n.src = {x} LEFT JOIN v ON v.id = {y}", "n.id IS NULL AND v.id IS NULL"),
    ("LEFT JOIN {t} n ON n.src = {x} LEFT JOIN v ON v.id = n.dst", "v.id IS NULL"),
    ("LEFT JOIN ({t} n JOIN v ON v.id = n.dst) ON n.src = {x} AND v.id = {y}", "v.id IS NULL"),
    ("LEFT JOIN v ON v.id = {x}", "v.k IS DISTINCT FROM {k}"),
]

AGGREGATES = [
    *["count(*)"] * 4,
    *[
        f"{name}({{a}}.{column})"
        for name in ("count", "sum", "avg", "min", "max")
        for column in ("w", "big", "cost")
    ],
    "count({x})",
    "count({a}.note)",
    "min({a}.note)",
    'max({a}.note COLLATE "C")',
    "max({a}.w::float8)",
    "sum({a}.w::int8)",
    "bool_and({a}.w > 0)",
    "count(*) FILTER (WHERE {a}.w > {k})",
    "sum({a}.big) FILTER (WHERE {a}.w IS NULL)",
    "min({a}.w) FILTER (WHERE {b}.w < 3)",
    *["count(DISTINCT {x})"] * 2,
    "sum(DISTINCT {a}.w)",
    "avg(DISTINCT {a}.big)",
    "count(DISTINCT {a}.cost)",
    "sum({a}.w + {b}.w)",
    "avg({a}.big / 2 - {b}.w)",
    "min({a}.id % 3 * {b}.w)",
    "max({a}.w) - min({b}.w)",
]

GROUP_KEYS = [*["{x}"] * 5, "{a}.w", "{a}.note", "{a}.cost", "{a}.w > 1", "{a}.w % 2", "{a}.id"]
HAVING = ["", "", "", " HAVING count(*) > 2", " HAVING min({a}.w) IS NULL OR sum({b}.w) > {k}"]


class TreeQueryMaker(QueryMaker):
    shapes = SHAPES

    def __init__(self, rng: Random, has_lookalikes: bool) -> None:
        super().__init__(rng)
        self.has_lookalikes = has_lookalikes

    def some(self, templates: list[str], counts: list[int]) -> list[str]:
        return [
            self.fill(self.rng.choice(templates), t=self.source())
            for _ in range(self.rng.choice(counts))
        ]

    def conditions(self) -> list[str]:
        return [
            *self.some(COMPARISONS, [0, 0, 1, 2]),
            *self.some(CONDITIONS + OTHER_TESTS * 3, [0, 0, 0, 1]),
            *(
                f"{self.rng.choice(['', 'NOT'])} EXISTS (SELECT FROM {subquery})"
                for subquery in self.some(SUBQUERIES, [0, 0, 1, 1, 2])
            ),
        ]

    def shown(self, key: str) -> str:
        """Which of its equal keys a group shows is open, so their rank stands in."""
        is_vertex = key.endswith(("src", "dst"))
        return f"dense_rank() OVER (ORDER BY {key})" if is_vertex and self.has_lookalikes else key

    def select(self) -> str:
        rng = self.rng
        tables, conditions = self.explicit_join(), self.conditions()
        if rng.random() < 0.3:
            join, condition = self.fill("|".join(rng.choice(ATTACHMENTS)), t=self.source()).split(
                "|"
            )
            tables += f" {join}"
            conditions.append(condition)
        body = f"FROM {tables} WHERE {' AND '.join(conditions) or 'true'}"

        kind = rng.choice(["listed", "distinct", "aggregated", "grouped", "grouped"])
        keys = self.some(GROUP_KEYS, [1, 1, 2, 2, 3]) if kind in ("distinct", "grouped") else []
        if kind == "listed":
            return f"SELECT {self.fill(rng.choice(OUTPUTS))} {body}"
        if kind == "distinct" and not self.has_lookalikes:
            return f"SELECT DISTINCT {', '.join(keys)} {body}"
        outputs = [*map(self.shown, keys), *self.some(AGGREGATES, [0, 1, 2] if keys else [1, 2, 3])]
        grouping = f" GROUP BY {', '.join(keys)}" if keys else ""
        return f"SELECT {', '.join(outputs)} {body}{grouping}{self.fill(rng.choice(HAVING))}"


def random_tree_query(rng: Random, has_lookalikes: bool) -> str:
    return TreeQueryMaker(rng, has_lookalikes).query()
