import io
import json

import openpyxl
import pytest
import xlwt

import locmodels as lm
from locmodels.io.input_file import InputFile
from locmodels.io.tables import numerals
from locmodels.io.tables.options import TableOptions
from locmodels.io.tables.table import Table

KM = [1.5, 1234.25, -3]


def read(tmp_path, content, name="km", where=(), **options):
    path = tmp_path / "table"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    source = InputFile(path, options.pop("encoding", None), options.pop("sheet", None))
    table = Table(source, TableOptions(where=where, **options))
    return table.select([name], positions=[name]).numbers[0].tolist()


PLAIN = "road,km\nSão,1.5\nb,1234.25\nc,-3\n"


@pytest.mark.parametrize(
    "content",
    [
        PLAIN,
        *(
            PLAIN.encode(encoding)
            for encoding in (
                "utf-8-sig",
                "utf-16",
                "utf-16-le",
                "utf-16-be",
                "utf-32",
                "latin-1",
                "mac-roman",
            )
        ),
        *(PLAIN.replace(",", delimiter) for delimiter in ";\t| "),
        *(PLAIN.replace("\n", ending) for ending in ("\r\n", "\r", ",\n", "\n\n", "\n,\n")),
        "Crashes, by km\nkm\n\n" + PLAIN,
        "sep=;\nroad; KM \na;1,5\nb;1.234,25\nc;-3",
        'road,km\n"a, or\nb",1.5\nb,"1,234.25"\n"say ""c""",-3',
        'road,km\na,"1,5"\nb,"1\u00a0234,25"\nc,\u22123',
        "road\tkm\n\t 1.5\nb\t1'234.25\nc\t-3e0",
        "km\n1,5\n1234,25\n-3\n",
    ],
)
def test_every_form_gives_the_same_numbers(tmp_path, content):
    assert read(tmp_path, content) == KM


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (
            'a,km\nx,"1,234"\ny,7',
            r"row 2: km is '1,234', which is ambiguous: 1234 \(--decimal \.\) or 1.234",
        ),
        ("a;km\nx;1.234\ny;7", "ambiguous"),
        ("a;km\nx;1.5\ny;2,5", "mixes decimal marks, with '1.5' in row 2 and '2,5' in row 3"),
        ("a,km\nx,1\n\ny,oops", "row 4: km is 'oops', not a number.*--drop-invalid"),
        ("a,km\nx,1\ny,nan", "row 3: km is 'nan'"),
        ("a,km\nx,1_0", "row 2"),
        ("a,km\nx,10²", "row 2"),
        ("a,km\nx,\ny,1", "row 2: km is blank"),
        ("a,km\nx,1,5\ny,2,5", "row 2 has 3 cells"),
        ('km,a\n1,"x\n2,y\n3,z', "row 2: a quote is opened"),
        ("a,km\nx,1\nTotal,1", "row 3 looks like a total"),
        ("Title\na,miles\nx,1\ny,2", "no column 'km'; its columns are 'a', 'miles'"),
        ("km,km\n1,2", "2 columns named"),
        ("a,km\n", "no rows"),
        ("", "is empty"),
        (b"\x1f\x8b\x08\0\0abcdefghijklmnop", "damaged"),
        (b"ab\0\1\2\3cdefghijklmnopqrstuvwxyz", "not text"),
        (b"PK\x03\x04broken", "not a readable Excel workbook"),
    ],
)
def test_what_cannot_be_read_is_explained(tmp_path, content, message):
    with pytest.raises(lm.InputError, match=message):
        read(tmp_path, content)


def test_options_and_other_columns_settle_what_is_ambiguous(tmp_path):
    assert read(tmp_path, 'a,km\nx,"1,234"', decimal=",") == [1.234]
    assert read(tmp_path, 'a,km\nx,"1,234"', decimal=".") == [1234]
    assert read(tmp_path, "a;km\n0,5;1,234") == [1.234]
    assert read(tmp_path, "a,km\nx,1.234") == [1.234]
    russian = "км\n7".encode("cp1251")
    with pytest.raises(lm.InputError, match="--encoding"):
        read(tmp_path, russian, "км")
    assert read(tmp_path, russian, "км", encoding="cp1251") == [7]


def test_where_compares_as_text(tmp_path):
    content = "road,km\n005,1\n5,2\n090,oops"
    assert read(tmp_path, content, where=["road=005"]) == [1]
    with pytest.raises(
        lm.InputError, match="no row has road = '05'; the commonest values are '005'"
    ):
        read(tmp_path, content, where=["road=05"])


def test_excel(tmp_path):
    book, data = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["Notes"])
    sheet = book.create_sheet("Data")
    for row in (["Crashes"], [], ["road", "Km"], [5, 1.234], ["005", "2,5"], [90, 3]):
        sheet.append(row)
    sheet["A4"].number_format = "000"
    book.save(data)
    assert read(tmp_path, data.getvalue(), where=["road=005"]) == [1.234, 2.5]
    book.copy_worksheet(sheet)
    book.save(data := io.BytesIO())
    with pytest.raises(lm.InputError, match="--sheet"):
        read(tmp_path, data.getvalue())
    assert read(tmp_path, data.getvalue(), sheet="Data") == [1.234, 2.5, 3]


def test_old_excel(tmp_path):
    book, data = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("Data")
    for row, value in enumerate(["km", *KM]):
        sheet.write(row, 1, value)
    book.save(data)
    assert read(tmp_path, data.getvalue()) == KM


@pytest.mark.parametrize(
    ("text", "mark", "value"),
    [
        ("12,34,567.5", ".", 1234567.5),
        ("1,23", ".", None),
        ("0.123", ",", None),
        ("1e999", ".", None),
        ("+.5", ".", 0.5),
    ],
)
def test_numerals(text, mark, value):
    assert numerals.parse(text, mark) == value


def test_standard_input_and_dropped_rows(cli, monkeypatch):
    monkeypatch.setattr(
        "sys.stdin", io.TextIOWrapper(io.BytesIO("km\n1\n?\n3\n9".encode("utf-16")))
    )
    status, out, err = cli(
        "patrol", "-", "--column", "km", "--half-length", 0, "--drop-invalid", "--json"
    )
    assert (status, json.loads(out)["x"]) == (0, 3)
    assert "dropped 1 row(s)" in err
