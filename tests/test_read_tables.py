"""`read` on tables as people save them."""

import bz2
import csv
import gzip
import io
import lzma
import tarfile
import warnings
import zipfile
from datetime import UTC, date, datetime, time

import layersbm as sbm
import numpy as np
import polars as pl
import pytest
import xlsxwriter
from hypothesis import given
from hypothesis import strategies as st
from layersbm.io.text import table

pytestmark = pytest.mark.filterwarnings("error::layersbm.LayerSBMWarning")

NAMES = ["Zoë", "007", "7", "NA", "1234567890123456789", "José"]
ROWS = [
    (NAMES[n % 6], NAMES[(n * n + 1) % 6], n / 4 + 1000, datetime(2024, 1, 2 + n, n, 30))
    for n in range(18)
]
EDGES = pl.DataFrame(ROWS, schema=["source", "target", "km", "when"], orient="row")


def text(separator=",", number=str, moment=str, header="source,target,km,when", cell="{}"):
    rows = [header.split(",")] if header else []
    rows += [(a, b, number(km), moment(when)) for a, b, km, when in ROWS]
    return "".join(separator.join(map(cell.format, row)) + "\n" for row in rows)


def read(content, **options):
    return sbm.read(
        io.BytesIO(content.encode() if isinstance(content, str) else content), **options
    )


def zipped(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def tarred(content):
    buffer, entry = io.BytesIO(), tarfile.TarInfo("folder/edges.csv")
    entry.size = len(content)
    with tarfile.open(fileobj=buffer, mode="w:bz2") as archive:
        archive.addfile(entry, io.BytesIO(content))
    return buffer.getvalue()


def written(method):
    buffer = io.BytesIO()
    getattr(EDGES, method)(buffer)
    return buffer.getvalue()


def dated(form):
    return text(";", moment=lambda when: when.strftime(form))


VARIANTS = {
    "plain": text(),
    "tabs": text("\t"),
    "pipes": text("|"),
    "spaces": text("   ", moment=datetime.isoformat),
    "decimal commas": text(";", number=lambda km: str(km).replace(".", ",")),
    "thousands": text(";", number=lambda km: f"{km:,}".translate(str.maketrans(".,", ",."))),
    "quoted": text(cell='"{}"', number="{:,}".format),
    "stray spaces": text(cell=" {} "),
    "spaces around quotes": text(cell=' "{}" '),
    "no header": text(header=""),
    "usual names": text(header="From,TO,km,when"),
    "header behind a hash": "# made by hand\n# " + text(),
    "comments": "% one\n" + text().replace("\n7,", '\n# a "remark\n7,') + "# end",
    "title": "Trips, by rider\n,,,\n" + text(),
    "sep line": "sep=;\n" + text(";"),
    "empty rows": "\n" + text().replace("\nNA", "\n \n,,,\nNA") + "\n\n",
    "trailing separators": text().replace("\n", ",\n"),
    "crlf": text().replace("\n", "\r\n"),
    "cr": text().replace("\n", "\r"),
    "mixed line ends": text().replace("\n", "\r\n", 4).replace("\nNA", "\rNA").rstrip(),
    "reversed rows": "source,target,km,when\n" + "\n".join(text(header="").split("\n")[::-1]),
    "one accent decomposed": text().replace("é", "e\u0301", 1),
    "day first": dated("%d/%m/%Y %H:%M"),
    "month first": dated("%m/%d/%y %I:%M %p"),
    "dots": dated("%d.%m.%Y %H:%M:%S"),
    "year first": dated("%Y/%m/%d %H:%M"),
    "month names": dated("%d-%b-%Y %H:%M"),
    "month in words": dated("%B %d, %Y, %I:%M%p"),
    "ctime": dated("%a %b %d %H:%M:%S %Y"),
    **{name: text().encode(name) for name in ("utf-8-sig", "utf-16", "utf-32")},
    "utf-16-be": ("\ufeff" + text()).encode("utf-16-be"),
    "gzip": gzip.compress(text().encode()),
    "bzip2": bz2.compress(text().encode()),
    "xz": lzma.compress(text().encode()),
    "zip": zipped({"e.csv": text(), "__MACOSX/._e.csv": "x", "README.md": "x"}),
    "tar": tarred(text().encode()),
    **{name: written(f"write_{name}") for name in ("parquet", "ipc", "ipc_stream", "excel")},
}


@pytest.mark.parametrize("variant", VARIANTS)
def test_every_variant_is_the_same_network(variant):
    network = read(VARIANTS[variant], value=2, time=3)
    assert sorted(network.edges.rows()) == sorted(ROWS)
    expected = sbm.Network(EDGES, value="km", time="when")
    lengths = {sbm.fit(n, bins="none", seed=1).description_length for n in (network, expected)}
    assert len(lengths) == 1


def test_paths_and_standard_input(tmp_path, monkeypatch):
    path = tmp_path / "edges [1].CSV"
    path.write_bytes(text().encode())
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(text().encode("utf-16"))))
    assert sbm.read(path).n_edges == sbm.read(str(path)).n_edges == sbm.read("-").n_edges == 18
    with pytest.raises(sbm.InputError, match=r"no such file. Did you mean 'edges \[1\].CSV'"):
        sbm.read(tmp_path / "edges.csv")


def test_a_code_page_is_guessed_aloud_or_named():
    with pytest.warns(sbm.LayerSBMWarning, match="cp1252.*encoding="):
        assert "Zoë" in read(text().encode("cp1252")).nodes
    assert "Юля" in read("i,j\nЮля,Ян".encode("cp1251"), encoding="cp1251").nodes
    graph = '<graphml><graph><edge source="Юля" target="Ян"/></graph></graphml>'
    assert "Юля" in read(f'<?xml version="1.0" encoding="koi8-r"?>{graph}'.encode("koi8-r")).nodes


@pytest.mark.parametrize(
    ("content", "rows"),
    [
        ("i,j\n1,2\n1234567890123456789,1", [(1, 2), (1234567890123456789, 1)]),
        ("i,j\n1,2\n99999999999999999999,1", [("1", "2"), ("99999999999999999999", "1")]),
        ("i,j\n1,2.0\n2,1e+05", [(1, 2), (2, 100000)]),
        ("i,j\n1.1,1.10\n", [("1.1", "1.10")]),
        ('i,j\n"a,""b""\r\n c"," d"\n5" disk,e', [('a,"b"\r\n c', " d"), ('5" disk', "e")]),
        ("a b\nb c\nc a", [("a", "b"), ("b", "c"), ("c", "a")]),
        ("i j\nj k\nk i", [("i", "j"), ("j", "k"), ("k", "i")]),
        ("Ann Lee\tBo Li\nBo Li\tCy", [("Ann Lee", "Bo Li"), ("Bo Li", "Cy")]),
        ("1 2\n2\t3\n 3  4 # last\n#no more", [(1, 2), (2, 3), (3, 4)]),
        ("My network\n\n# by hand\ni j\n1 2", [(1, 2)]),
        ("a,b,x\nb,c,y", [("a", "b", "x"), ("b", "c", "y")]),
    ],
)
def test_labels(content, rows):
    assert read(content).edges.rows() == rows


@pytest.mark.parametrize(
    ("cells", "options", "expected"),
    [
        (["1,200", "5"], {"decimal": "."}, [1200, 5]),
        (["1,200", "5"], {"decimal": ","}, [1.2, 5]),
        (["1,200", "0,5"], {}, [1.2, 0.5]),
        (["1.200", "1.200.000"], {}, [1200, 1200000]),
        (["1\xa0200,5", "−3e2"], {}, [1200.5, -300]),
        (["1700000000123456789", "1"], {}, [1700000000123456789, 1]),
        (["01/02/2024"], {"day_first": True}, [date(2024, 2, 1)]),
        (["01/02/2024"], {"day_first": False}, [date(2024, 1, 2)]),
        (["01/02/2024"] * 999 + ["13/2/2024"], {}, [date(2024, 2, 1)] * 999 + [date(2024, 2, 13)]),
        (["2024-03", "1st May 2024"], {}, [date(2024, 3, 1), date(2024, 5, 1)]),
        (["2024-03-01", "2024-03-01 12:05 AM"], {}, [datetime(2024, 3, 1, 0, n) for n in (0, 5)]),
        (["2024-03-01T10:00:00.25"], {}, [datetime(2024, 3, 1, 10, 0, 0, 250000)]),
        (
            ["2024-03-01T10:00Z", "2024-03-01 15:30+05:30"],
            {},
            [datetime(2024, 3, 1, 10, tzinfo=UTC)] * 2,
        ),
        (["9:30", "1:00 pm"], {}, [time(9, 30), time(13)]),
    ],
)
def test_numbers_and_dates(cells, options, expected):
    content = "i;j;t\n" + "".join(f"1;2;{cell}\n" for cell in cells)
    assert read(content, time="t", **options).edges["t"].to_list() == expected


def test_a_start_and_an_end_settle_day_and_month_together():
    network = read("i,j,a,b\n1,2,1/2/2024,1/13/2024", time=("a", "b"))
    assert network.edges.row(0)[2:] == (date(2024, 1, 2), date(2024, 1, 13))


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("i,j,t\n1,2,01/02/2024", {"time": "t"}, "line 2.*day_first=True.*--month-first"),
        ("i,j,t\n1,2,13/1/2024\n1,2,1/13/2024", {"time": "t"}, "line 3"),
        ("i,j,t\n1,2,19-01-31", {"time": "t"}, "year may come first"),
        ("i,j,t\n1,2,2024-02-30", {"time": "t"}, "2024-02-30.*not a date"),
        ("i,j,t\n1,2,2024-02-01T10:00Z\n1,2,2024-02-01T10:00", {"time": "t"}, "no time zone"),
        ("i;j;x\n1;2;1.200", {"value": "x"}, "decimal=','"),
        ("i,j,x\n1,2,3\n\n# a remark\n1,2,n/a", {"value": "x"}, "'n/a' in line 5"),
        ("i,j,x\n1,2,NaN", {"value": "x"}, "line 2.*NaN"),
        ("i,j\n1,2\n3,\n", {}, "'j' is empty.*line 3"),
        ("i,j,x\n1,2,3\n1,2,3,5\n", {}, "Line 3.*4 cells"),
        ("1 2 3\n1 3\n2 3 3", {}, "Line 2.*2 cells"),
        ("34 78\n1 2 1\n2 3 1", {}, "Line 1.*2 cells"),
        ('i,j\n"a,b\nc,d', {}, "Line 2.*quote"),
        ("from,to\na,b\nfrom,to\nc,d", {}, "header comes again in line 3"),
        ("who,whom\nann,bob", {}, "header=False"),
        ("a,b,layer\na,b,x\nb,c,y", {}, "header or an edge"),
        ("who,whom\n1,2", {}, "source=.*'who'"),
        ("1 7 8\n1 8 9\n2 9 7", {}, "source=1"),
        ("0,1,1,0\n1,0,0,1\n1,0,0,0\n0,1,0,0", {}, "adjacency matrix"),
        ("i,j\né,".encode() + b"\xe9", {"encoding": "utf-8"}, "Line 2.*encoding="),
        ("i,j\n1,2".encode("utf-16-le"), {}, "NUL.*encoding="),
        ("i,j\n1,2", {"encoding": "klingon"}, "no encoding"),
        ("i,j\n1,2", {"seperator": ","}, "Did you mean 'separator'"),
        ("i,j\n1,2", {"format": "pajk"}, "Did you mean 'pajek'"),
        ("i,j,layer1,layer2\n1,2,a,b", {}, "drop_interlayer=True"),
        ("i,j\n", {}, "no edges"),
        ("", {}, "empty"),
        ('{"nodes": []}', {}, "JSON"),
        (zipped({"a.csv": "1,2", "b.csv": "3,4"}), {}, "'a.csv', 'b.csv'.*member="),
    ],
)
def test_a_bad_or_ambiguous_file_names_its_cause(content, options, message):
    with pytest.raises(sbm.InputError, match=message):
        read(content, **options)


@pytest.mark.parametrize(
    ("content", "n_edges", "message"),
    [
        ("i,j\n#rust,#python\nann,#rust", 2, "as data.*comment='#'"),
        ("i,j\n# ann,bob\nann,cy", 1, "Skipped 1 comment.*comment=False"),
        ("a,b\nc,d,x\nd,e,x", 2, "Skipped what stands above the table: 'a,b'"),
        ("i,j\n1,2\n#N/A,3", 2, "spreadsheet"),
        ("i,j\n1,2\n1.23E+18,3", 2, "spreadsheet"),
        ("i,j\n1,2\nNaN,3", 2, "integers but for 'NaN'"),
        ("i,j,layer\n1,2,work\n2,3,Work", 2, "'Work' and 'work'"),
    ],
)
def test_what_may_be_a_slip_is_said(content, n_edges, message):
    with pytest.warns(sbm.LayerSBMWarning, match=message):
        assert read(content).n_edges == n_edges


def test_options_settle_what_was_ambiguous():
    assert read("who,whom\nann,bob", header=False).n_edges == 2
    assert read("who,whom\nann,bob", source="Who", target="whom").n_edges == 1
    assert read("i,j\n#a,b\nc,d", comment="#").n_edges == 1
    assert read("i,j\n# a,b\nc,d", comment=False).n_edges == 2
    assert read("1:2\n2:3", separator=":").n_edges == 2
    assert read(zipped({"a.csv": "1,2", "b.csv": "3,4"}), member="b.csv").nodes[0] == 3


@pytest.mark.parametrize(
    "content", ["a b\nc\nlone, far", "node\na b\nc\nlone", "age;Name\n1;a b\n2;c\n3;lone\n"]
)
def test_a_file_of_nodes(content, tmp_path):
    (tmp_path / "nodes.txt").write_text(content)
    network = read("from,to\na b,c", nodes=tmp_path / "nodes.txt")
    assert network.nodes.to_list()[:2] == ["a b", "c"]
    assert network.n_nodes == 3


def test_an_unknown_header_of_the_nodes_is_doubted(tmp_path):
    (tmp_path / "nodes.txt").write_text("person\na\nb")
    with pytest.warns(sbm.LayerSBMWarning, match="begins with 'person'"):
        read("from,to\na,b", nodes=tmp_path / "nodes.txt")


def test_excel_keeps_text_digits_and_finds_the_sheet():
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer) as book:
        book.add_worksheet("About").write(0, 0, "Our data")
        sheet = book.add_worksheet("Edges")
        for n, row in enumerate([["Title"], [], ["from", "to", "p"], ["007", 7, 1.25e-11]]):
            sheet.write_row(n, 1, row)
    network = read(buffer.getvalue(), value="p")
    assert network.edges.select("from", "to", "p").rows() == [("007", "7", 1.25e-11)]
    with pytest.raises(sbm.InputError, match="Did you mean 'Edges'"):
        read(buffer.getvalue(), sheet="edge")


LABELS = st.text(st.characters(exclude_categories=["Cs"], exclude_characters="\0"), min_size=1)


@given(
    st.lists(st.tuples(LABELS, LABELS, LABELS), min_size=1, max_size=6),
    st.sampled_from(",;\t"),
    st.sampled_from(["\n", "\r\n"]),
    st.sampled_from(["utf-8", "utf-16"]),
)
def test_any_labels_round_trip(rows, separator, line_end, encoding):
    file = io.StringIO()
    writer = csv.writer(file, delimiter=separator, lineterminator=line_end, quoting=csv.QUOTE_ALL)
    writer.writerows([("source", "target", "layer"), *rows])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        assert read(file.getvalue().encode(encoding)).edges.cast(pl.String).rows() == rows


BULK = "".join(
    f"{a},{b},k{a % 3}\n" for a, b in np.random.default_rng(0).integers(-9, 999, size=(7000, 2))
)


def rows_or_error(content):
    try:
        return read(content).edges.rows()
    except sbm.InputError as error:
        return str(error)


@pytest.mark.parametrize(
    ("tail", "clean"),
    [
        ("", True),
        ("\n\n", True),
        ("007,7,k1\n", True),
        ("+7,-0,k1\n", True),
        ('"1","2","a,b"\n', True),
        ("1,2, k1\n", False),
        (" 1,2,k1\n", False),
        ('1,2,"a\nb"\n', False),
        ("\n1,2,k1\n", False),
        ("#1,2,k1\n", False),
        ("1,2,k1\r3,4,k2\n", False),
        ("07,2,k1\n1,2\n", False),
        ("1,2,k1,x\n", False),
    ],
)
@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
def test_the_fast_reader_agrees_with_the_careful_one(tail, clean, line_end, monkeypatch):
    content = ("# big\nsource,target,layer\n" + BULK + tail).replace("\n", line_end)
    results, read_clean = [], table.read_clean
    monkeypatch.setattr(
        table, "read_clean", lambda *a: results.append(read_clean(*a)) or results[0]
    )
    fast = rows_or_error(content)
    assert (results[0] is not None) == clean
    monkeypatch.setattr(table, "_read_quickly", lambda *_: None)
    assert fast == rows_or_error(content)


@pytest.mark.parametrize(
    ("tail", "quick"),
    [
        ("\n\n1,2,k1", True),
        (" \n,,\n 007 ,\t2, k 1\u00a0\n\n", True),
        ("\n1,,k1\n", True),
        ("\n1,2\n", True),
        ("\n #1,2,k1\n", False),
        ("\n,# indented\n", False),
        ("\n1,2,k1,x\n", False),
        ("\n1,2,k1\n\x1a", False),
        ('\n1,2," k1"\n', False),
    ],
)
@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
def test_blank_lines_and_stray_spaces_need_no_careful_reader(tail, quick, line_end, monkeypatch):
    content = ("source,target,layer\n" + BULK + tail).replace("\n", line_end)
    results, read_untidy = [], table.read_untidy
    monkeypatch.setattr(
        table, "read_untidy", lambda *a: results.append(read_untidy(*a)) or results[0]
    )
    fast = rows_or_error(content)
    assert (results[0] is not None) == quick
    monkeypatch.setattr(table, "_read_quickly", lambda *_: None)
    assert fast == rows_or_error(content)
