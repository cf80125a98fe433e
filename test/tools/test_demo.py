"""`make demo`, as a user runs it."""

import subprocess

from tools import ROOT
from tools.installation import clean_environment


def make_demo(*parameters, **variables):
    return subprocess.run(
        ["make", "demo", *parameters],
        cwd=ROOT,
        env=clean_environment() | variables,
        capture_output=True,
        text=True,
    )


def test_each_triangle_counts_once_whatever_the_file_is_called(tmp_path):
    name = "my 'file';$(error x) \"$HOME\".csv"
    clique = [f"{a};{b}\n" for a in "wxyz" for b in "wxyz"]
    (tmp_path / name).write_text("from;to\n" + "".join(clique) + "w;x\nz;tail\n")
    done = make_demo(f"EDGES=~/{name}", HOME=str(tmp_path))
    assert done.returncode == 0, done.stderr
    assert "5 vertices, 7 edges" in done.stdout
    assert "7 repeated or reversed edges, 4 self-loops" in done.stdout
    assert "Custom Scan (XlogJoin)" in done.stdout
    assert done.stdout.count(" 4 triangles in ") == 2


def test_a_bad_line_stops_it_with_the_number_and_the_cause(tmp_path):
    (tmp_path / "edges").write_text("1 2\n2 3\n3\n")
    done = make_demo(f"EDGES={tmp_path}/edges")
    assert done.returncode != 0
    assert "line 3, '3': an edge needs two ids" in done.stderr
    assert "Traceback" not in done.stderr
