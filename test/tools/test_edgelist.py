"""The edge-list reader gives the edges that a person sees in the file, or says why not."""

import bz2
import gzip
import itertools
import lzma

import pytest

from tools.edgelist import EdgeListError, Options, read_edges

NUMBERS = [("1", "2"), ("2", "3"), ("1", "3")]
LETTERS = [("a", "b"), ("b", "c"), ("a", "c")]
PEOPLE = [("Ann Lee", "José"), ("José", "O'Neil"), ("Ann Lee", "O'Neil")]
PEOPLE_CSV = "Ann Lee,José\nJosé,O'Neil\nAnn Lee,O'Neil\n"


@pytest.fixture
def read(tmp_path):
    def read_content(content, **options):
        path = tmp_path / "edges"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_edges(path, Options(**options))

    return read_content


def pairs(edges):
    ends = zip(edges.sources, edges.targets, strict=True)
    return [(edges.names[a], edges.names[b]) for a, b in ends]


@pytest.mark.parametrize(
    "text",
    [
        "1\t2\n2\t3\n1\t3",
        "  1   2 \n2\t3\n1 \t 3\n",
        "1\t\t2\n2\t\t3\n1\t\t3\n",
        "1, 2\r\n2, 3\r\n\r\n1, 3\r\n",
        "1;2\r2;3\r1;3\r",
        "1|2\n2|3\n1|3\n",
        "# Directed graph\n# FromNodeId\tToNodeId\n1\t2\n% more\n2\t3\n// end\n1\t3\n",
        "1,2 # first\n2,3\n1,3\n",
        "source,target\n1,2\n2,3\n1,3\n",
        "who knows\n1 2\n2 3\n1 3\n",
        "Our club, spring 2024\n\nsource;target\n1;2\n2;3\n1;3\n",
        "Our club,,\n,,\nleft,right,w\n1,2,5\n2,3,5\n1,3,5\n,,\n",
        "sep=;\n1;2\n2;3\n1;3\n",
        "src,dst\n1,2\nsrc,dst\n2,3\n1,3\n",
        "1;2;0,5\n2;3;1,5\n1;3;2,5\n",
        "1 2 0,5\n2 3 1,5\n1 3 2,5\n",
        "1 2 {'w': 1, 'c': 2}\n2 3 {}\n1 3 {'w': 3, 'c': 4}\n",
        '1,2,"two\nlines"\n2,3,"a ""b"", c"\n1,3,\n',
        '"1" , "2"\n\'2\',\'3\'\n"1",3\n',
        ",1,2\n,2,3\n,1,3\n",
        ",source,target\n0,1,2\n1,2,3\n2,1,3\n",
        "weight,ToNodeId,FromNodeId\n7,2,1\n8,3,2\n9,3,1\n",
        "when,user_a,user_b\n7,1,2\n8,2,3\n9,1,3\n",
        "# time src dst\n7 1 2\n8 2 3\n9 1 3\n",
        "1,2\n2.0,3\n1E+00,3.000000000000000000e+00\n",
    ],
)
def test_numeric_forms(read, text):
    assert pairs(read(text)) == NUMBERS


@pytest.mark.parametrize(
    "text",
    [
        "a b\nb c\na c\n",
        "from to\na b\nb c\na c\n",
        "Friends of the club\na b\nb c\na c\n",
        "Friends\nnode1,node2\na,b\nb,c\na,c\n",
        "id;Source;Target\ne1;a;b\ne2;b;c\ne3;a;c\n",
        "a;b;0,5\nb;c;1,5\na;c;2,5\n",
        "a b 0,5\nb c 1,5\na c 2,5\n",
        "a b\nb c 0.5\na c # last\n",
        "#source,target\na,b\nb,c\na,c\n",
    ],
)
def test_text_forms(read, text):
    assert pairs(read(text)) == LETTERS


@pytest.mark.parametrize(
    "content",
    [
        *(PEOPLE_CSV.encode(e) for e in ("utf-8", "utf-8-sig", "utf-16", "utf-32", "cp1252")),
        *(PEOPLE_CSV.encode(e) for e in ("utf-16-le", "utf-16-be")),
        *(module.compress(PEOPLE_CSV.encode("utf-16")) for module in (gzip, bz2, lzma)),
        PEOPLE_CSV.replace("é", "e\u0301", 1),
        PEOPLE_CSV.replace(",", "\t"),
        '"Ann Lee" José\nJosé O\'Neil\n"Ann Lee" "O\'Neil"\n',
    ],
    ids=itertools.count(),
)
def test_encodings_and_names(read, content):
    assert pairs(read(content)) == PEOPLE


@pytest.mark.parametrize(
    "edges",
    [
        [("node1", "node2"), ("node2", "node3"), ("node1", "node3")],
        [("x", "y"), ("y", "z"), ("z", "x")],
        [*LETTERS, *NUMBERS],
        [*LETTERS, ("start", "end")],
        [("-1", "99999999999999999999"), ("99999999999999999998", "-1")],
        [("1.1", "1.10"), ("1.10", "1.2")],
    ],
)
def test_no_edge_passes_for_a_header_or_another_edge(read, edges):
    assert pairs(read("".join(f"{a},{b}\n" for a, b in edges))) == edges


def test_a_header_of_unknown_names_stays_an_isolated_edge_and_is_pointed_out(read):
    edges = read("who,whom\na,b\nb,c\na,c\n")
    assert pairs(edges) == [("who", "whom"), *LETTERS]
    assert any("may be a header" in note for note in edges.notes)


def test_notes_account_for_every_skipped_line(read):
    assert read("# c\nMy graph\nsrc,dst\n1,2\n\n2,3\n# c\n1,3,9\n").notes == [
        "separator: comma; ids: whole numbers, in columns 1 and 2",
        "skipped as a title or header: line 2, 'My graph'",
        "skipped as a title or header: line 3, 'src,dst'",
        "skipped comment lines: 2, from line 1",
        "skipped blank lines: 1, from line 5",
        "lines whose fields past the usual 2 were ignored: 1, from line 8",
        "first edge: line 4, '1' to '2'",
    ]


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("Ann,bob\nbob,ann\n", "'Ann' and 'ann'"),
        ("O'Neil,bob\nbob,O\u2019Neil\n", "only look alike"),
        ("e 1 2\ne 2 3\ne 1 3\n", "no id is in both columns"),
    ],
)
def test_warnings(read, text, warning):
    assert warning in read(text).notes[-1]


NUMBERED_ROWS = "".join(f"{i},{i % 3},{i % 5}\n" for i in range(12))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "holds no edges"),
        ("# only this\nsource,target\n", "holds no edges"),
        ("1 2\n2 3\n7\n", "line 3, .*needs two ids"),
        ("1\n1 2\n2 3\n", "line 1, .*SKIP=1"),
        ("1,x\n1,2\n2,3\n", "line 1, .*SKIP=1"),
        ("src,dst\n9,x\n1,2\n2,3\n", "line 2, .*'x' is not a whole number"),
        ("1\t2\t5\n2\t\t5\n1\t3\t5\n", "line 2, .*column 2 is empty"),
        ("a\tb\t5\nb\t\t5\na\tc\t5\n", "line 2, .*column 2 is empty"),
        ("1 2\n2,3\n1,3\n", "line 1, .*not an edge like the others"),
        ("1 2\n2 3\nthis is no edge\n", "line 3, .*not a whole number"),
        ("1 2\n2 3\n1,3\n", "line 3, .*separator is space"),
        ("1,2\n#REF!,3\n1,3\n", "line 2, .*not a whole number"),
        ("1,2\n2,3\n1.23E+15,3\n", "line 3, .*not a whole number"),
        ("1;2\n2;3\n1.000;3\n", "line 3, .*not a whole number"),
        ("1,2\n01,3\n", "line 2, .*IDS=number"),
        ("a,b\nb,NULL\n", "line 2, .*missing value"),
        ('a,b\n"b,c\na,c\n', "line 2, .*quote is not closed"),
        ('a,b\n"b,c\na",c\n', "line 2, .*closes on a later line"),
        ("Rome Oslo\nNew York Oslo\nOslo Bern\n", "line 2, .*3 fields"),
        ("from to\nto be\nbe from\n", "line 1, .*SKIP=0"),
        ("a,#b\n#b,c\na,c\n", "line 2, .*comment, or an edge"),
        ("id,left,right\n1,5,6\n2,6,7\n", "line 1, .*ID_COLUMNS=2,3"),
        (NUMBERED_ROWS, "row numbers"),
        ("é,b\n".encode() + "b,é\n".encode("cp1252"), "line 2, .*UTF-8"),
        ("1,2\n2,3\n".encode("utf-16")[:-1], "line 2, .*not valid UTF-16"),
        (b"1,2\n2,3\n1,3\n\x01\x02\n", "line 4, .*control characters"),
        (gzip.compress(b"1,2\n" * 50)[:-12], "cut short"),
        (b"PK\x03\x04", "spreadsheet"),
        ('[{"source": 1, "target": 2}]', "JSON"),
    ],
    ids=itertools.count(),
)
def test_what_cannot_be_read_is_reported(read, content, message):
    with pytest.raises(EdgeListError, match=message):
        read(content)


def test_a_bad_line_past_the_sample_keeps_its_number(read):
    with pytest.raises(EdgeListError, match="line 5001, 'oops'"):
        read("".join(f"{i} {i + 1}\n" for i in range(5000)) + "oops\n")


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(EdgeListError, match="absent.csv: No such file"):
        read_edges(tmp_path / "absent.csv")


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("from to\nto from\n", {"skip": 0}, [("from", "to"), ("to", "from")]),
        ("3 3\n1 2\n2 3\n1 3\n", {"skip": 1}, NUMBERS),
        ("0,1,2\n1,2,3\n2,1,3\n", {"id_columns": (1, 2)}, NUMBERS),
        ("1,2\n01,NA\n", {"numeric": False}, [("1", "2"), ("01", "NA")]),
        ("1,2\n01,3\n", {"numeric": True}, [("1", "2"), ("1", "3")]),
        ("a;b,c;d\n", {"separator": ","}, [("a;b", "c;d")]),
    ],
)
def test_options_settle_what_is_ambiguous(read, text, options, expected):
    assert pairs(read(text, **options)) == expected
