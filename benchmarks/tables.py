"""Reading one column of a large table, against `pandas.read_csv` of the whole file.

python benchmarks/tables.py [--rows 1000000 10000000]

Each side runs in a fresh process, and its time and peak memory include its imports.
"""

import argparse
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from timing import machine, row, same, seconds, table

OURS = """
from locmodels.io.input_file import InputFile
from locmodels.io.tables.table import Table
column = Table(InputFile(path)).select(["km"], positions=["km"]).numbers[0]
"""
PANDAS = """
import pandas
column = pandas.read_csv(path, **options)["km"].to_numpy()
"""
REPORT = """
import re
peak = re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]
print(column.sum(), int(peak) / 1024)
"""
KINDS = ["rear-end", "side impact", "rollover", "animal", "colisão", "fixed object"]
EUROPEAN = {"sep": ";", "decimal": ",", "encoding": "latin-1"}


def crash_rows(rng: np.random.Generator, count: int, shape: str) -> list[str]:
    km = [f"{value:.3f}" for value in rng.uniform(0, 900, count)]
    roads, counts = rng.integers(1, 200, count), rng.integers(0, 4, (count, 6)).tolist()
    if shape == "3 columns":
        return [f"{road:03},{at},{n[0]}" for road, at, n in zip(roads, km, counts, strict=True)]
    rows = []
    for i, (road, at, n) in enumerate(zip(roads, km, counts, strict=True)):
        when = f"2024-{i % 12 + 1:02}-{i % 28 + 1:02}", f"{i % 24:02}:{i % 60:02}"
        what = KINDS[i % 6], ("north", "south")[i % 2]
        rows.append([*when, f"BR-{road:03}", at, *what, *map(str, n)])
    if shape == "12 columns":
        return list(map(",".join, rows))
    return [";".join(f'"{cell}"' for cell in cells).replace(".", ",") for cells in rows]


def write(path: Path, rows: int, shape: str) -> dict[str, str]:
    options = EUROPEAN if "Latin" in shape else {}
    names = ["date", "time", "road", "km", "kind", "heading", *"abcdef"]
    header = options.get("sep", ",").join(["road", "km", "a"] if shape == "3 columns" else names)
    with path.open("w", encoding=options.get("encoding", "utf-8")) as file:
        file.write(header + "\n")
        text = "\n".join(crash_rows(np.random.default_rng(0), min(rows, 500_000), shape)) + "\n"
        file.writelines([text] * max(rows // 500_000, 1))
    return options


def measure(code: str, path: Path, options: dict[str, str]) -> list[float]:
    """Seconds, the column's sum, and megabytes, of the quickest of three runs."""
    script, runs = f"path, options = {str(path)!r}, {options!r}\n{code}{REPORT}", []
    for _ in range(3):
        start = time.perf_counter()
        printed = subprocess.check_output([sys.executable, "-c", script])
        runs.append([time.perf_counter() - start, *map(float, printed.split())])
    return min(runs)


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("--rows", type=int, nargs="+", default=[10**4, 10**6, 10**7])
    machine()
    table("table", "rows", "ours", "pandas", "time ratio", "our memory", "memory ratio")
    with tempfile.TemporaryDirectory() as folder:
        for rows in parser.parse_args().rows:
            for shape in ("3 columns", "12 columns", "12, quoted, Latin-1, decimal commas"):
                options = write(path := Path(folder, "crashes.csv"), rows, shape)
                ours, theirs = (measure(code, path, options) for code in (OURS, PANDAS))
                same(ours[1], theirs[1])
                times = seconds(ours[0]), seconds(theirs[0]), f"{ours[0] / theirs[0]:.2f}"
                row([shape, f"{rows:,}", *times, f"{ours[2]:.0f} MB", f"{ours[2] / theirs[2]:.2f}"])
