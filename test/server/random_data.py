"""Small random edge tables, of a random key type, for the differential test."""

from random import Random

# The types that join with each other, and per vertex the ways to write it.
KeyFamily = tuple[list[str], list[list[str]]]
KEY_FAMILIES: list[KeyFamily] = [
    (["int4"], [["1"], ["2"], ["3"], ["4"], ["5"]]),
    (["int2", "int4", "int8"], [["-32768"], ["-1"], ["0"], ["7"], ["32767"]]),
    (["int8"], [[str(-(2**63))], ["-1"], ["1"], [str(2**32 + 1)], [str(2**63 - 1)]]),
    (["oid"], [["0"], ["1"], [str(2**31 - 1)], [str(2**31)], [str(2**32 - 1)]]),
    (["float4", "float8"], [["0", "-0"], ["NaN"], ["-Infinity"], ["Infinity"], ["-1.5"]]),
    (["numeric"], [["1", "1.0", "1.00"], ["0", "0.0"], ["NaN"], ["-2.5", "-2.50"], ["1e30"]]),
    (["text", "varchar"], [[""], ["a"], ["a "], ["B"], ["é" * 80]]),
    (["char(3)", "char(5)"], [[""], ["a", "a "], ["A"], ["ab"], ["b"]]),
    (["uuid"], [[digit * 32] for digit in "019af"]),
    (["date"], [["-infinity"], ["1999-12-31"], ["2000-01-01"], ["2024-02-29"], ["infinity"]]),
    (["interval"], [["1 day", "24:00"], ["1 mon", "30 days"], ["0"], ["-1 day"], ["1 sec"]]),
    (["int4[]"], [["{}"], ["{1}"], ["{1,2}"], ["{NULL}"], ["{2,1}"]]),
]

EDGE_TABLES = ["plain", "indexed", "parted"]
VALUE_COLUMNS = "w int, note text, cost numeric(6, 2), big int8"

# Enough rows, all joining with nothing, to exhaust 64 kB in the middle of a scan. They slow
# nested loops down, so few tables get them.
PADDING_ROWS = 2500


def _edge_rows(rng: Random, vertices: list[list[str]]) -> list[str]:
    def key(vertex: int | None) -> str:
        return "NULL" if vertex is None else f"'{rng.choice(vertices[vertex])}'"

    numbers = range(len(vertices))
    density = rng.choice([0.5, 0.7, 0.9])
    edges = [(src, dst) for src in numbers for dst in numbers if rng.random() < density]
    # A repeated self-loop would multiply a clique's rows by thousands.
    repeats = [(src, dst) for src, dst in edges if src != dst and rng.random() < 0.08]
    rows = [*edges, *repeats, (None, 0), (1, None), (None, None)]
    rng.shuffle(rows)
    return [
        f"({number}, {key(src)}, {key(dst)}, {rng.choice(['NULL', 0, 1, 2, 3, 4])}, "
        f"{rng.choice(['NULL', repr('x'), repr('y' * 150)])}, "
        f"{rng.choice(['NULL', 0, -0.05, 1.5, 9999.99])}, "
        f"{rng.choice(['NULL', -(2**63), -1, 3, 2**63 - 1])})"
        for number, (src, dst) in enumerate(rows)
    ]


def create_tables(rng: Random, family: KeyFamily) -> list[str]:
    """Statements that replace the edge tables (id, src, dst, w, note, cost, big) and v (id, k)."""
    types, vertices = family
    script = ["DROP TABLE IF EXISTS plain, indexed, parted, v"]
    for table in EDGE_TABLES:
        columns = (
            f"id int NOT NULL, gone {rng.choice(['bool', 'text', 'int8'])},"
            f" src {rng.choice(types)}, dst {rng.choice(types)}, {VALUE_COLUMNS}"
        )
        if table == "parted":
            script.append(f"CREATE TABLE parted ({columns}) PARTITION BY HASH (src)")
            script += [
                f"CREATE TABLE parted{i} PARTITION OF parted FOR VALUES WITH "
                f"(MODULUS 2, REMAINDER {i})"
                for i in range(2)
            ]
        else:
            script.append(f"CREATE {rng.choice(['', 'UNLOGGED '])}TABLE {table} ({columns})")
        script.append(f"ALTER TABLE {table} DROP gone")
        script += [f"INSERT INTO {table} VALUES {row}" for row in _edge_rows(rng, vertices)]
    script.append("CREATE INDEX ON indexed (src, dst); CREATE INDEX ON indexed (dst)")
    script.append(f"CREATE TABLE v (id {rng.choice(types)}, k int)")
    script += [f"INSERT INTO v VALUES ('{ways[0]}', {k})" for k, ways in enumerate(vertices[1:])]

    padded = rng.random() < 0.04
    if padded:
        script.append(
            f"INSERT INTO plain (id, w) SELECT i, 1 FROM generate_series(100, {PADDING_ROWS}) i"
        )
    if padded or rng.random() < 0.7:
        script.append("ANALYZE plain, indexed, parted, v")
    return script


def has_lookalikes(family: KeyFamily) -> bool:
    """Whether equal keys may print differently, so that a group could show either."""
    types, vertices = family
    return "char(3)" in types or any(len(ways) > 1 for ways in vertices)
