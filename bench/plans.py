"""What EXPLAIN says that xlog did."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

PROVIDERS = ("XlogJoin", "XlogRecursion")
EXPLAIN = "EXPLAIN (FORMAT JSON) "
EXPLAIN_ANALYZE = "EXPLAIN (ANALYZE, TIMING OFF, FORMAT JSON) "


@dataclass(frozen=True)
class XlogNode:
    route: str
    backend: str | None
    dispatched: bool | None  # None: the node was not run
    decline_reason: str | None
    fused: bool = False

    def __str__(self) -> str:
        if self.dispatched:
            return f"{self.route} on {self.backend}"
        if self.decline_reason:
            return f"{self.route} declined: {self.decline_reason}"
        return f"{self.route} planned"


@dataclass(frozen=True)
class Plan:
    nodes: list[XlogNode]
    rows: int | None  # what the top node returned, under ANALYZE

    @property
    def dispatched(self) -> bool:
        return any(node.dispatched for node in self.nodes)

    def __str__(self) -> str:
        return ", ".join(dict.fromkeys(map(str, self.nodes))) or "no xlog node"


def parse_plan(explained: str) -> Plan:
    top = json.loads(explained)[0]["Plan"]
    nodes = [
        XlogNode(
            n["Route"],
            n.get("Backend"),
            n.get("Dispatched"),
            n.get("Decline Reason"),
            bool(n.get("Fused")),
        )
        for n in _walk(top)
        if n.get("Custom Plan Provider") in PROVIDERS
    ]
    return Plan(nodes, round(top["Actual Rows"]) if "Actual Rows" in top else None)


def _walk(node: dict[str, Any]) -> Iterator[dict[str, Any]]:
    yield node
    for child in node.get("Plans", []):
        yield from _walk(child)
