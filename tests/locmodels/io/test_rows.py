"""Which rows of a table count: conditions, totals, second tables and stations."""

import bz2
import gzip
import io
import json
import lzma
import tarfile
import zipfile

import openpyxl
import pytest

ROADS = """road,day,km
BR-101,2024-01-31 23:10,1
br-101 ,2024-02-01 08:00,2
BR-116,2024-02-29 09:00,4
BR  116,2024-03-01 10:00,8
5.0,2024-03-02 11:00,16
"""


@pytest.fixture
def positions(cli, tmp_path):
    """The positions that `locmodels patrol` reads, or its refusal."""

    def run(content, *options, column=("--column", "km")):
        (tmp_path / "in").write_bytes(content if isinstance(content, bytes) else content.encode())
        status, _, run.said = cli(
            "patrol", "in", *column, "--half-length", 1, "--save", "p.json", *options
        )
        assert status in (0, 2)
        return run.said if status else json.loads((tmp_path / "p.json").read_text())["demand"]

    return run


def packed(**members):
    with zipfile.ZipFile(out := io.BytesIO(), "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return out.getvalue()


def workbook(rows, merge=None):
    book, out = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    if merge:
        book.active.merge_cells(merge)
    book.save(out)
    return out.getvalue()


@pytest.mark.parametrize(
    ("conditions", "kept"),
    [
        (["road=BR-101"], [1, 2]),
        (["road=br-101", "road=5"], [1, 2, 16]),
        (["road=BR-101|5"], [1, 2, 16]),
        (["road=BR-101,5"], [1, 2, 16]),
        (["road!=BR-101", "km<16"], [4, 8]),
        (["road=BR-116", "road=BR 116"], [4, 8]),
        (["road=BR-116", "road!=BR 116"], [4]),
        (["km=2..8"], [2, 4, 8]),
        (["km=..1", "km=8.."], [1, 8, 16]),
        (["km>1,5", "KM<=4"], [2, 4]),
        (["day=2024-02..2024-02"], [2, 4]),
        (["day<=2024-01-31"], [1]),
        (["day=2024-02-01"], [2]),
        (["day<=2024", "day!=2024-03"], [1, 2, 4]),
        (["road!=5,Z"], [1, 2, 4, 8]),
    ],
)
def test_where(positions, conditions, kept):
    assert positions(ROADS, *(f"--where={each}" for each in conditions)) == kept
    assert (
        f"read {len(kept)} of 5 rows of in (left out {5 - len(kept)} by --where)" in positions.said
    )


@pytest.mark.parametrize(
    ("content", "condition", "message", "option", "kept"),
    [
        (ROADS, "road=BR-116", "row 5: road is 'BR  116'", "--match=exact", [4]),
        ("r,km\nŁódź,1\nLodz,2", "r=Łódź", "row 3: r is 'Lodz'", "--match=exact", [1]),
        ("r,km\nI-5,1\nI-05,2", "r=I-5", "row 3: r is 'I-05'", "--where=r=I-05", [1, 2]),
        ("r,km\nSé,1\nSe,2", "r=sé", "row 3: r is 'Se'", "--where=r=Se", [1, 2]),
        ("r,km\nA,1\n,2\nB,3\n,4", "r=A", "row 3: r is blank", "--fill-down", [1, 2]),
        ("km,r\n1,A\n2\n3,B", "r=A", "row 3: r is blank", "--drop-invalid", [1]),
        ("r,km\nA,1\n,2\nB,3", "r=A", "row 3: r is blank", "--where=r=", [1, 2]),
        ("r,km\nA,1\n〃,2\nB,3", "r!=B", "row 3: r is a ditto", "--fill-down", [1, 2]),
        ("n,km\n1,1\n?,2\n7,3", "n<5", "row 3: n is '?'", "--drop-invalid", [1]),
    ],
)
def test_a_row_that_may_match(positions, content, condition, message, option, kept):
    assert message in positions(content, "--where", condition)
    assert positions(content, "--where", condition, option) == kept


def test_bad_conditions(positions):
    assert "takes COL=VALUE" in positions(ROADS, "--where", "road")
    assert "no row has road = 'C'" in positions(ROADS, "--where", "road=5|C")
    assert "neither a number nor a date" in positions(ROADS, "--where", "day>yesterday")
    assert "plain number" in positions(ROADS, "--where", "km<20 mi")
    assert "no row matches --where" in positions(ROADS, "--where", "km>99")
    assert "row 3: a quote is opened" in positions('r,km\nA,1\n",2\n",3\nB,4', "--where", "r=A")


@pytest.mark.parametrize(
    "content",
    [
        "id,road,km\n1,A,1\n2,A,2\n3,A,9\n,Grand Total,12",
        "road;km\nA;1\nA;2\nA;9\nMin;1\nMax;9\nMédia;4",
        "road,km\nA,1\nA,2\nA Total,3\nB,9\nTotal,12",
        "km,note\n1,x\n2,x\n9,x\n12,Итого",
        "road,km\nAll roads total,12\nA,1\nA,2\nA,9",
        "road,km\nA,1\nA,2\nA,9\n,12",
        "road,km\nA,1\nA,2\nA,9\nI alt,12",
        "road,km\nA,1\nB,2\nC,9\nØ,4",
        "km\n1\n2\n9\n\n12",
    ],
)
def test_totals(positions, content):
    assert "looks like a total" in positions(content)
    assert positions(content, "--drop-invalid") == [1, 2, 9]
    assert len(positions(content, "--no-totals")) > 3


@pytest.mark.parametrize(
    "content",
    [
        "km,damage\n1,Total\n2,Partial\n3,Total",
        "gravidade;km\nMédia;1\nBaixa;2\nMédia;3",
        "place,km\nHigh Street,1\nTotal Garage,2\nMill,3",
        "id,km\nA,1\nB,2\nC,3",
    ],
)
def test_rows_that_only_sound_like_totals(positions, content):
    assert positions(content) == [1, 2, 3]


def test_subtotals_with_no_label(positions):
    groups = "road,km\nA,1\nA,2\nA,10\n,13\nB,20\nB,30\n,50\nSource: DOT,"
    assert "row 5 looks like a total" in positions(groups)
    assert positions(groups, "--drop-invalid") == [1, 2, 10, 20, 30]


def test_tables_one_under_another(positions):
    years = "Crashes, 2021\nroad,km\nA,1\nA,2\n\nCrashes, 2022\nkm,hurt,road\n10,0,A\n20,1,B\n"
    assert "row 7: the header of a second table" in positions(years, "--drop-invalid")
    assert [positions(years, "--table", n) for n in (1, 2, "all")] == [
        [1, 2],
        [10, 20],
        [1, 2, 10, 20],
    ]
    assert "only 2 table" in positions(years, "--table", 3)
    counts = "road,km\nA,1\nA,2\n\nroad,crashes\nA,7\n"
    assert "row 5: the header of a second" in positions(counts, "--where", "road=A")
    assert positions(counts, "--table", 1) == [1, 2]
    assert positions("road,km\nA,1\n\nA,2\n\nSource: DOT,May", "--drop-invalid") == [1, 2]


def test_workbooks(positions):
    merged = workbook([["km", "road"], [1, "A"], [2], [9, "B"]], "B2:B3")
    assert positions(merged, "--where", "road=A") == [1, 2]
    assert "merged" in positions(workbook([["km", "road"], [1, "A"], [None, "B"]], "A2:A3"))
    assert "formula" in positions(workbook([["km"], [1], ["=A2+1"]]))


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        *[("12+345", 12.345), ("K12+345.5", 12.3455), ("km 12 + 345 m", 12.345), ("-0+050", -0.05)],
        *[("012+0.500", 12.5), ("MP 12.5", 12.5), ("Km. 12,5", 12.5), ("12.5 mi", 12.5)],
    ],
)
def test_stations(positions, cell, value):
    assert positions(f"a;km\nx;{cell}\ny;3") == [value, 3]


def test_stations_that_are_in_doubt(positions):
    assert "--station-length" in positions("km\n12+34.5")
    assert positions("km\nSta. 12+34.5", "--station-length", 100) == [12.345]
    assert "postmile" in positions("km\n2.5\nR12.5")
    assert "mixes units" in positions("km\n2 km\n300 m")
    assert "units seem to differ" in positions("km\n1+250\n900")
    assert "not a number" in positions("km\n1\nexit 4")


def test_archives(positions):
    text = b"km\n1\n2\n"
    for pack in (gzip.compress, bz2.compress, lzma.compress, lambda raw: packed(README="", a=raw)):
        assert positions(pack(text)) == positions(pack(workbook([["km"], [1], [2]]))) == [1, 2]
    both = packed(a=text, b=gzip.compress(b"km\n7"))
    assert "'a', 'b'; choose one with --sheet" in positions(both)
    assert positions(both, "--sheet", "b") == [7]
    assert "damaged" in positions(gzip.compress(text * 99)[:-12])
    with tarfile.open(fileobj=(out := io.BytesIO()), mode="w:gz") as archive:
        archive.addfile(tarfile.TarInfo("a.csv"))
    assert "tar archive" in positions(out.getvalue())


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (b"PAR1\x15\0\x15", "Parquet"),
        (packed(mimetype="application/vnd.oasis"), "OpenDocument"),
        (packed(**{"doc.kml": '<?xml version="1.0"?><kml>'}), "KML"),
        ('[{"km": 1}]', "JSON"),
        ("<html><table>", "HTML"),
        ("\\ model\nmin\n x\ns.t.\n", "LP model"),
    ],
)
def test_a_format_that_is_not_read_is_named(positions, content, name):
    assert name in positions(content)


def test_one_column_needs_no_name(positions):
    for content in ("1.5\n2\n", "km\n1.5\n2\n", "1,5\n2\n", workbook([[1.5], [2]])):
        assert positions(content, column=()) == [1.5, 2]
    for content in ("1,5\n2,7\n", "1;5\n2;7\n", "a,b\n1,2\n", "1 5\n2 7\n"):
        assert "--column" in positions(content, column=())


def test_a_column_that_looks_like_weights(positions):
    assert "--weight Weight, or give --weight none" in positions("km,Weight\n1,5\n2,1")
    assert positions("km,Weight\n1,5\n2,1", "--weight", "none") == [1, 2]
    assert positions("km,count\n1,5\n2,1") == [1, 2]
    assert "not weighted by 'count'" in positions.said


def test_a_list_is_no_proof_of_decimal_commas(positions):
    assert "ambiguous" in positions('km,lanes\n"14,250","1,2"\n"15,500",1')
    assert "ambiguous" in positions("km;lat;lanes\n14,250;45.123;1,2")
    assert positions('km,lat\n"14,250","-22,8712"') == [14.25]


def test_files_of_two_encodings_joined(positions):
    content = "r,km\nSé,1\n".encode() + "Sé,2\nB,3\n".encode("cp1252")
    assert positions(content, "--where", "r=Sé") == [1, 2]
