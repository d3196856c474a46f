"""Arrow's parser and Python's give the same numbers, rows and refusals."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import locmodels as lm
from locmodels.io.input_file import InputFile
from locmodels.io.tables import bulk, column_reader
from locmodels.io.tables.options import TableOptions
from locmodels.io.tables.table import Table

USUAL = [["7", "12.5", "-3.25"], ["7", "12,5", "1,234"], ["1.234", "20.500"], ["1", "22"]]
ODD = [
    *["", " 4 ", "1e3", "nan", "inf", "-", "1 234", "1,234.5", "1.234,5", "2,5", "2.5", "3+250"],
    *["km 4", "4.", ".5", "+1", "0x1", "1_0", "km", "9" * 400],
]
TEXTS = ["a", "a", "b", "Sé", "", "x\ny", 'say "a"', "Total", "Média", " a"]
LINES = [
    "",
    "{d}{d}",
    "road{d}km{d}note",
    "a",
    "a{d}1{d}b{d}c",
    'a{d}1{d}"open',
    'a{d} "5"{d}b',
    'a{d}1{d}5" pipe',
    "a{d}1",
]


def outcome(path, reading):
    try:
        found = Table(InputFile(path), reading).select(["km"], ["note"], positions=["km"])
    except lm.InputError as error:
        return str(error).partition("marks, with")[0]  # any two cells will do as examples
    return found.numbers[0].tolist(), found.texts, found.lines.tolist(), found.summary("")


@settings(max_examples=4 * settings().max_examples)
@given(st.randoms(use_true_random=False))
def test_both_parsers_agree(tmp_path, rng):
    delimiter, usual, always = rng.choice(",;\t"), rng.choice(USUAL), rng.random() < 0.3

    def line(*cells):
        plain = (not always and not set(cell) & {delimiter, '"', "\n"} for cell in cells)
        quoted = ('"' + cell.replace('"', '""') + '"' for cell in cells)
        return delimiter.join(c if p else q for c, p, q in zip(cells, plain, quoted, strict=True))

    lines = [line(rng.choice(["a", "Sé"]), rng.choice(usual), "z") for _ in range(30)]
    for _ in range(rng.randint(0, 2)):
        odd = line(rng.choice(TEXTS), rng.choice(ODD + usual * 5), rng.choice(TEXTS))
        lines[rng.randrange(30)] = rng.choice([odd, odd, rng.choice(LINES).format(d=delimiter)])
    end = rng.choice(["\n", "\n", "\r\n", "\r"])
    text = end.join(["Title", "", line("road", "km", "note"), *lines]) + rng.choice(["", end])
    (path := tmp_path / "table").write_bytes(text.encode(rng.choice(["utf-8", "cp1252", "utf-16"])))
    reading = TableOptions(
        decimal=rng.choice([None, None, ".", ","]),
        drop_invalid=rng.random() < 0.5,
        where=rng.choice([[], [], ["road=sé"], ["km>2"]]),
    )
    small = outcome(path, reading)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(InputFile, "is_large", True)
        patch.setattr(column_reader, "_SMALL_BLOCK", 1)
        patch.setattr(bulk, "_BLOCK", rng.choice([1, 40, 150, 10_000]))
        assert outcome(path, reading) == small


def test_a_large_file_goes_to_arrow_and_keeps_its_row_numbers(tmp_path, monkeypatch):
    rows = [f"{'Média' if i % 3 else 'Alta'},{i}.5,some text" for i in range(150_000)]
    rows[1000], rows[-9] = 'Alta,1,"two\nlines"', "Alta,oops,text"
    (path := tmp_path / "large.csv").write_text("\n".join(["kind,km,note", *rows, ""]), "utf-8")
    taken, original = [], bulk.Parser.columns

    def columns(*arguments):
        taken.append(original(*arguments))
        return taken[-1]

    monkeypatch.setattr(bulk.Parser, "columns", columns)
    assert "row 149994: km is 'oops'" in outcome(path, TableOptions())
    assert sum(len(each[0]) for each in taken if each) > 140_000
