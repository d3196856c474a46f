"""OR-Library's warehouse location files (Beasley, 1990), which UflLib also uses.

The first line has the numbers of sites and customers. A line for each site has its capacity and its
price. Each customer then has its demand, and the cost of serving all of it from each site.
"""

import re
from argparse import Namespace
from collections.abc import Hashable

import numpy as np

from locmodels.io.input_file import InputFile
from locmodels.io.siting.table_file import TableFile, mark_unreachable
from locmodels.support.display import note
from locmodels.support.errors import InputError

_NUMBER = r"[\d.]+(?:[eE][-+]?\d+)?"
_START = re.compile(
    rf"\s*(\d{{1,9}})[ \t]+(\d{{1,9}})\s*\n\s*(?:capacity|{_NUMBER})[ \t]+{_NUMBER}\s*\n"
)


def is_one(file: InputFile) -> bool:
    """Unlike a table of two columns, it has longer or shorter lines after those of the sites."""
    if not (start := _START.match(file.start[:4000])):
        return False
    widths = [len(line.split()) for line in file.text.splitlines() if line.strip()]
    header = int(start[1]) + 1
    return set(widths[:header]) == {2} and bool(set(widths[header:]) - {2})


def read(file: InputFile, options: Namespace) -> TableFile:
    lines = [line.split() for line in file.text.rstrip("\0\x1a").splitlines()]
    words = [word for line in lines for word in line]
    sites, customers = int(words[0]), int(words[1])
    first, needed = 2 + 2 * sites, 2 + 2 * sites + customers * (sites + 1)
    if len(words) != needed or not sites * customers:
        raise InputError(
            f"{file.name} starts as an OR-Library warehouse file with {sites:,} sites and "
            f"{customers:,} customers, which has {needed:,} entries, but it has {len(words):,}"
        )
    if not np.isin(np.arange(first, needed, sites + 1), np.cumsum(list(map(len, lines)))).all():
        raise InputError(
            f"{file.name} starts as an OR-Library warehouse file, but its customers do not each "
            "start a line; it may list the costs site by site, which is not read"
        )
    words[2:first:2] = ["0"] * sites  # a capacity may be the word "capacity"
    if bad := next((word for word in words if not _is_amount(word)), None):
        line = next(number for number, own in enumerate(lines, 1) if bad in own)
        raise InputError(f"{file.name}, line {line}: {bad!r} is not a number from zero up")
    numbers = np.array(words, dtype=float)
    costs = numbers[first:].reshape(customers, sites + 1)[:, 1:].copy()
    mark_unreachable(costs, options)
    note(
        f"read {file.name} as an OR-Library warehouse file, with {sites:,} sites and "
        f"{customers:,} customers; its capacities are ignored, and its costs include the demands"
    )
    prices = dict[Hashable, float](enumerate(numbers[3:first:2].tolist(), 1))
    labels = range(1, customers + 1), range(1, sites + 1)
    return TableFile(options, *labels, costs, {} if options.price else {"price": prices})


def _is_amount(word: str) -> bool:
    try:
        return 0 <= float(word) < np.inf
    except ValueError:
        return False
