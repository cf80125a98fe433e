"""Random queries around a cyclic join, on the tables of random_data."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from random import Random

from random_data import EDGE_TABLES

SHAPES = [
    *[[(0, 1), (1, 2), (0, 2)]] * 5,
    *[[(0, 1), (1, 2), (2, 3), (3, 0)]] * 3,
    *[list(itertools.combinations(range(size), 2)) for size in (4, 4, 5)],
    [(0, 1), (1, 2), (2, 3), (3, 0), (0, 2)],  # a chord
    [(0, 1), (1, 2), (0, 2), (2, 3)],  # a tail
    [(0, 1), (1, 2), (0, 2), (0, 1)],  # a double edge
    [(0, 1), (1, 2), (0, 2), (2, 3), (3, 4), (2, 4)],  # two triangles
    [(0, 1), (1, 2), (0, 2), (2, 3), (3, 4), (4, 5), (5, 2)],  # a triangle and a 4-cycle
]

# {t} is a table, and {k} a small number that may come from an enclosing query.
SOURCES = [
    "shared",
    "(SELECT * FROM {t} WHERE w <> {k})",
    "(SELECT * FROM {t} WHERE w <> {k} OFFSET 0)",
    "(SELECT id, dst AS src, src AS dst, w, note, cost, big FROM {t})",
    "(SELECT id, src, dst, coalesce(w, {k}) AS w, 'n'::text AS note, cost, big FROM {t})",
    "(SELECT DISTINCT * FROM {t})",
    "(SELECT * FROM {t} ORDER BY id LIMIT 15 + {k})",
    "(SELECT * FROM {t} WHERE w < 2 UNION ALL SELECT * FROM {t} WHERE w >= {k})",
    "(SELECT * FROM {t} WHERE w < 2 UNION SELECT * FROM {t} WHERE w >= {k})",
    "(SELECT * FROM {t} WHERE w <= (SELECT sum(k) - {k} FROM v) OFFSET 0)",
    "(SELECT id, src, dst, rank() OVER (ORDER BY id)::int % 5 AS w, note, cost, big FROM {t})",
    "(WITH own AS MATERIALIZED (SELECT * FROM {t} WHERE w <> {k}) SELECT * FROM own)",
]

# {a} and {b} are atoms, {x} and {y} key columns, and {op} a comparison.
CONDITIONS = [
    *["{x} {op} {y}"] * 4,
    *["{a}.w {op} {b}.w"] * 2,
    "{a}.src {op} {a}.dst",
    "{a}.w {op} {k}",
    "{a}.w = {b}.w",
    "{a}.w + {b}.w {op} 4",
    "({a}.w < 3 OR {b}.w IS NULL)",
    "{a}.note IS NOT DISTINCT FROM {b}.note",
    "{x} = (SELECT id FROM v WHERE k = 1)",
    "{a}.w IN (SELECT k FROM v)",
    "{a}.w NOT IN (SELECT k FROM v WHERE k = {k})",
    "{a}.w <= (SELECT count(*) FROM v WHERE k <> {b}.w)",
    "EXISTS (SELECT FROM v WHERE id = {x} AND k <> {k})",
    "NOT EXISTS (SELECT FROM v WHERE id = {x} AND k = {b}.w)",
    "(SELECT count(*) FROM v) > {k} + 1",
]

# {join} is the shape. Each adds a relation x with a column k.
NEIGHBOURS = [
    "{join} JOIN v x ON x.id = {x}",
    "{join} LEFT JOIN v x ON x.id = {x} AND x.k <> {a}.w",
    "v x LEFT JOIN ({join}) ON x.id = {x}",
    "{join} LEFT JOIN v x ON x.id = {x} LEFT JOIN v y ON y.id = x.id AND y.k > 0",
    "v x FULL JOIN ({join}) ON x.k = {a}.w",
    "{join} JOIN (SELECT p.k FROM v p FULL JOIN v q ON p.k = q.k + 1) x ON x.k = {a}.w",
    "{join} LEFT JOIN LATERAL (SELECT {a}.w + k AS k FROM v WHERE id = {x}) x ON true",
    "{join} CROSS JOIN LATERAL (SELECT sum(k) AS k FROM v WHERE id < {x}) x",
]

OUTPUTS = [
    "{x}, {y}, {a}.w",
    "{x}, {y}, {a}.w",
    "{a}.id, {b}.id, {a}.note",
    "{a}, {y}",
    "{a}.*",
    "coalesce({a}.w + {b}.w, -1), {x}",
    "1",
    "count(*)",
    "count(*)",
    "count({x}), count(*) + 1",
    "count({a}.w), sum({b}.w)",
    "count({a}.w - {b}.w), sum({a}.id * 31 % (1 + {b}.w)), max({a}.w::int2 - {b}.id)",
    "count(*), avg({a}.big / 3 + {b}.w), min({a}.w * {b}.w)",
]

# These give {k} the value o.k, and so rescan the join.
CORRELATED = [
    "SELECT o.k, q.* FROM v o, LATERAL ({query} OFFSET 0) q",
    "SELECT o.k, q.* FROM v o LEFT JOIN LATERAL ({query}) q ON true",
    "SELECT o.k, (SELECT count(*) FROM ({query}) q) FROM v o",
    "SELECT o.k, EXISTS ({query}) FROM v o",
]

UNCORRELATED = [
    *["{query}"] * 6,
    "SELECT o.k, q.* FROM v o LEFT JOIN ({query}) q (c) ON length(q.c::text) = o.k",
    "SELECT * FROM v o WHERE o.k IN (SELECT length(c::text) FROM ({query}) q (c))",
    "SELECT count(*) FROM ({query} LIMIT 7) q",
    "WITH q AS MATERIALIZED ({query}) SELECT * FROM q UNION ALL SELECT * FROM q",
]


@dataclass
class Atom:
    alias: str
    source: str
    equalities: list[str]  # with the atoms before it


class QueryMaker:
    """Makes one query."""

    shapes: Sequence[Sequence[tuple[int, ...]]] = SHAPES

    def __init__(self, rng: Random) -> None:
        self.rng = rng
        self.correlated = rng.random() < 0.25
        self.atoms: list[Atom] = []
        self.keys: dict[int, list[str]] = {}

    def fill(self, template: str, **more: str) -> str:
        rng = self.rng
        a, b = rng.sample(self.atoms, 2)
        x, y = (rng.choice(columns) for columns in rng.sample(list(self.keys.values()), 2))
        op = rng.choice(["<", "<=", "<>", ">=", ">"])
        return template.format(a=a.alias, b=b.alias, x=x, y=y, op=op, k=self.number(), **more)

    def number(self) -> str:
        return "o.k" if self.correlated and self.rng.random() < 0.6 else str(self.rng.randrange(4))

    def source(self) -> str:
        template = self.rng.choice(SOURCES) if self.rng.random() < 0.4 else "{t}"
        return template.format(t=self.rng.choice(EDGE_TABLES), k=self.number())

    def choose_atoms(self) -> None:
        rng = self.rng
        edges = rng.choice(self.shapes)
        edges = rng.sample(edges, len(edges))
        sources = [self.source() for _ in range(rng.choice([1, 1, 2, 3]))]
        while edges:
            # Joined as written, a query must not start with a product.
            edge = next(e for e in edges if not self.keys or self.keys.keys() & e)
            edges.remove(edge)
            atom = Atom(f"e{len(self.atoms)}", rng.choice(sources), [])
            for vertex, column in zip(rng.sample(edge, 2), ("src", "dst"), strict=True):
                columns = self.keys.setdefault(vertex, [])
                if columns:
                    atom.equalities.append(f"{atom.alias}.{column} = {rng.choice(columns)}")
                columns.append(f"{atom.alias}.{column}")
            self.atoms.append(atom)

    def explicit_join(self) -> str:
        first, *others = self.atoms
        return f"{first.source} {first.alias}" + "".join(
            f" JOIN {atom.source} {atom.alias} ON {' AND '.join(atom.equalities)}"
            for atom in others
        )

    def select(self) -> str:
        rng = self.rng
        conditions = [self.fill(rng.choice(CONDITIONS)) for _ in range(rng.choice([0, 1, 1, 2, 3]))]
        output = self.fill(rng.choice(OUTPUTS))
        if rng.random() < 0.3:
            tables = ", ".join(f"{atom.source} {atom.alias}" for atom in self.atoms)
            conditions += [equality for atom in self.atoms for equality in atom.equalities]
        else:
            tables = self.explicit_join()
            if rng.random() < 0.5:
                tables = self.fill(rng.choice(NEIGHBOURS), join=tables)
                output += ", sum(x.k)" if "count" in output else ", x.k"
        rng.shuffle(conditions)
        return f"SELECT {output} FROM {tables} WHERE {' AND '.join(conditions) or 'true'}"

    def query(self) -> str:
        self.choose_atoms()
        context = self.rng.choice(CORRELATED if self.correlated else UNCORRELATED)
        return (
            f"WITH shared AS MATERIALIZED (SELECT * FROM {self.rng.choice(EDGE_TABLES)}) "
            f"SELECT * FROM ({context.format(query=self.select())}) whole"
        )


def random_query(rng: Random) -> str:
    return QueryMaker(rng).query()
