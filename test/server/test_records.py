"""What a server with assertions requires of a join's record columns, checked on any server."""

import re

from every_route import FORCED, graph
from observe import Connection, configure, outcomes

OUTER_VAR = "-2"
RECORD_COLUMN = re.compile(r"\{VAR :varno (-?\d+) :varattno \d+ :vartype 2249 ")
QUERY = """
    WITH boxed AS MATERIALIZED (SELECT src, dst, ROW(dst, w) AS box FROM e)
    SELECT (box).f2 FROM boxed a
    JOIN e b ON b.src = a.dst JOIN e c ON c.src = a.src AND c.dst = b.dst"""


def test_a_record_column_leads_explain_to_a_result(db: Connection):
    db.execute(graph(50, 5))
    configure(db, FORCED)
    assert outcomes(db, QUERY) == [("triangle", "dispatched")]

    printed = []
    db.add_notice_handler(lambda notice: printed.append(notice.message_detail))
    configure(db, {"debug_print_plan": "on", "client_min_messages": "log"})
    db.execute(QUERY)
    join = " ".join(printed[-1].split()).partition("{CUSTOMSCAN")[2]

    assert join.partition("lefttree ")[2].startswith("{RESULT")
    columns = join.partition(":custom_scan_tlist")[2].partition(":custom_relids")[0]
    assert RECORD_COLUMN.findall(columns) == [OUTER_VAR]
