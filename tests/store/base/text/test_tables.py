import csv
import io

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from store.base.errors import InvalidInputError
from store.base.text.decoding import decode_text
from store.base.text.tables import parse_rows, parse_table, read_table, table_bytes, table_chunks

EXPECTED = [{"ref": "1", "start_date": "Café, Nice"}, {"ref": "2", "start_date": ""}]
awkward_text = st.text("'\"=+-@,; \t\r\n\xa0\u2028a1.") | st.text(
    st.characters(codec="utf-8", min_codepoint=1)
)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        'ref,start_date\n1,"Café, Nice"\n2,\n',
        "REF;Start Date\r\n1;Café, Nice\r\n2;\r\n;\r\n",
        "Ref\tstart-date\r1\tCafé, Nice\r2",
        "sep=|\nref|start_date\n1|Café, Nice\n2|\n",
        'ref   , start_date ,,\n\n1     , "Café, Nice"  ,,\n,,,\n2\n',
        "Photos, as of May\n\nref;start_date\n1;Café, Nice\n2;\n",
        'Ref\nref,start_date\n1,"Café, Nice"\n2,\n',
    ],
)
def test_every_way_of_saving_gives_the_same_table(tmp_path, text, encoding):
    path = tmp_path / "table.csv"
    path.write_bytes(text.encode(encoding))
    assert [values for _, values in read_table(path, ["ref"])] == EXPECTED


def test_rows_know_the_line_they_start_on():
    rows = parse_rows('sep=,\na,"two\nlines"\n\nb,c\n', "t.csv")
    assert [(row.line, row.cells) for row in rows] == [(2, ["a", "two\nlines"]), (5, ["b", "c"])]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('ref,title\n1,"open\n2,b\n', "line 2: a quote"),
        ("ref,title\n1,Nice, France\n", "line 2: 'France'"),
        ("ref,title,Title\n1,a,b\n", "line 2: the two columns"),
        ("name,title\n1,a\n", "no header row"),
        ("", "no header row"),
    ],
)
def test_a_table_that_would_be_misread_is_refused(text, message):
    with pytest.raises(InvalidInputError, match=message):
        list(parse_table(text, "t.csv", ["ref"]))


def test_a_file_past_the_limit_is_refused(tmp_path):
    (tmp_path / "big.csv").write_text("ref\n" * 100)
    with pytest.raises(InvalidInputError, match=r"big\.csv"):
        read_table(tmp_path / "big.csv", limit=50)


def test_no_cell_runs_as_a_formula_and_numbers_stay_numbers():
    data = table_bytes(["a"], [["=1+1", "@x", "+1", "-1+2", " =x", -3.5, "-7", None, "'tis"]])
    assert data == b"\xef\xbb\xbfa\r\n'=1+1,'@x,'+1,'-1+2,' =x,-3.5,-7,,'tis\r\n"


@given(st.lists(st.tuples(awkward_text, awkward_text), max_size=4))
@example([("'-1", "'"), (" ", "x '")])
def test_any_text_reads_back_exactly(pairs):
    chunks = table_chunks(["n", "a", "b"], [(n, *pair) for n, pair in enumerate(pairs)])
    text = decode_text(b"".join(chunks), "t.csv")
    assert [(values["a"], values["b"]) for _, values in parse_table(text, "t.csv")] == pairs
    assert not any(
        cell.startswith(("=", "+", "@")) for row in csv.reader(io.StringIO(text, "")) for cell in row
    )
