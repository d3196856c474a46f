"""The commands and their options."""

import re
from argparse import ArgumentError, ArgumentParser, Namespace, RawDescriptionHelpFormatter
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from typing import Any

import locmodels
from locmodels.cli import running
from locmodels.core import registry
from locmodels.core.kind import Command
from locmodels.core.problem import Problem
from locmodels.io.problem_file import load
from locmodels.support.display import note
from locmodels.support.lazy import Lazy, resolve


class _Parser(ArgumentParser):
    def __init__(self, **options: Any) -> None:
        # An abbreviation that works today would break when a later release adds an option.
        super().__init__(allow_abbrev=False, formatter_class=RawDescriptionHelpFormatter, **options)
        self._negative_number_matcher = re.compile(r"-(\d|\.\d|inf)")  # argparse misses -1e9


def parser(first: str | None = None) -> ArgumentParser:
    """The parser. Given the `first` argument, it loads only what that command needs."""
    top = _Parser(prog="locmodels", description=locmodels.__doc__)
    top.add_argument("--version", action="version", version=f"locmodels {locmodels.__version__}")
    _with_example(top, "patrol --help")
    commands = top.add_subparsers(required=True, metavar="COMMAND")
    for name, summary, fill in _commands():
        command = commands.add_parser(name, help=summary, description=summary)
        if first in (None, name):
            fill(command)
        if first == name:
            break
    return top


def _commands() -> Iterator[tuple[str, str, Callable[[ArgumentParser], None]]]:
    """Each command's name, its summary, and the function that adds its options."""
    yield "demo", "solve small examples by every method, and check that they agree", _demo
    taken: dict[str, object] = dict.fromkeys(("demo", "run", "bench"), object())
    for kind in registry.kinds():
        if (name := kind.command_name or kind.name) in taken:
            if taken[name] != kind.command:  # several problems may share one command
                note(f"{kind.problem.__name__} gets no command, because {name!r} is taken")
        elif kind.command:
            taken[name] = kind.command
            yield name, kind.summary.replace("%", "%%"), partial(_problem, kind.command)
    run = Command(
        _problem_file,
        lambda options: load(options.file),
        evaluates=False,
        trades_off=True,
        takes_budgets=True,
        example="run problem.json --compare",
    )
    yield "run", "solve a problem that was saved with --save or lm.save", partial(_problem, run)
    yield "bench", "benchmark methods and solvers", _bench


def _with_example(command: ArgumentParser, arguments: str) -> None:
    if arguments:
        command.epilog = f"example:\n  locmodels {arguments}"


def _demo(command: ArgumentParser) -> None:
    _with_example(command, "demo")
    command.set_defaults(command=running.demo)


def _problem(declared: Lazy[Command[Problem]], command: ArgumentParser) -> None:
    own = resolve(declared)
    own.arguments(command)
    _with_example(command, own.example)
    if own.evaluates:
        command.add_argument(
            "--evaluate",
            nargs="+",
            metavar="X",
            help="also print the objective of this plan or position",
        )
    if own.trades_off:
        command.add_argument(
            "--tradeoff",
            action="store_true",
            help="also solve for every smaller number of units; under a budget and with no -p, "
            "for smaller budgets",
        )
    if own.trades_off and own.takes_budgets:
        words = "a trade-off over these budgets"
        command.add_argument("--budgets", nargs="+", type=float, metavar="B", help=words)
    _solving(command)
    command.set_defaults(command=partial(running.solve_command, own))


def _solving(command: ArgumentParser) -> None:
    add = command.add_argument_group("solving and output").add_argument
    add(
        "--method",
        action="append",
        help="the method, such as specialized; with --compare, give it once for each method "
        "(default: auto, the preferred one)",
    )
    add("--solver", help="the solver for a pyomo: or cvxpy: method, such as scip (default: HiGHS)")
    add(
        "--tol",
        type=float,
        default=1e-6,
        help="the relative gap that counts as optimal (default: 1e-6)",
    )
    add(
        "--time-limit",
        type=float,
        metavar="SECONDS",
        help="stop each method after this long, with its best plan so far",
    )
    add("--compare", action="store_true", help="run every method, and check that they agree")
    add("--json", action="store_true", help="print the result as one JSON object")
    add("--plot", metavar="FILE", help="save a picture (.png, .svg, .pdf)")
    add("--export", metavar="FILE", help="write the Pyomo model (.mps, .lp)")
    add("--save", metavar="FILE", help="write a problem file for `locmodels run`")
    for flag, name, value, meaning in (
        ("--out", "plan_files", "FILE", "write the plan (.csv, .xlsx, .geojson); may be repeated"),
        ("--report", "report_files", "FILE", "write a page (.html) with the answer and its proof"),
        (
            "--unit",
            "unit_names",
            "NAME",
            "the unit of distance, such as km, if no column name has it",
        ),
    ):
        command.set_defaults(**{name: []})
        with suppress(ArgumentError):  # another package's command may have its own use for it
            add(flag, dest=name, action="append", metavar=value, help=meaning)


def _problem_file(command: ArgumentParser) -> None:
    command.add_argument("file", help="a problem file, written by --save or lm.save")
    command.add_argument(
        "--crs",
        help="the coordinate system, such as EPSG:32633, if --out writes a .geojson file and the "
        "problem does not name one",
    )


def _bench(command: ArgumentParser) -> None:
    formats = " or ".join(name for kind in registry.kinds() for name in kind.instance_files)
    add = command.add_argument
    add(
        "suite",
        nargs="*",
        help="a built-in suite (quick, campaign), a TOML file, problem files, or a folder of "
        f"problem files or {formats} (default: quick)",
    )
    add(
        "--out",
        metavar="FOLDER",
        help="where to write the results and the report; a campaign that is there already is "
        "resumed (default: locmodels-bench-SUITE)",
    )
    add(
        "--family",
        action="append",
        metavar="NAME",
        help="generate instances of this family in place of a suite; may be repeated; see --list",
    )
    add("--sizes", type=int, nargs="+", metavar="N", help="the sizes to generate for --family")
    add(
        "--seeds",
        type=int,
        nargs="+",
        default=[0],
        metavar="S",
        help="the random seeds for --family (default: 0)",
    )
    add("--method", action="append", help="run only this method; may be repeated")
    add("--solver", action="append", help="use this solver; may be repeated")
    add("--repeats", type=int, help="how many times to make each run")
    add("--tol", type=float, help="the relative gap that counts as optimal")
    add("--time-limit", type=float, metavar="SECONDS", help="the time for each run")
    add("--memory-limit", type=float, metavar="MB", help="the memory for each run")
    add("--threads", type=int, help="the threads for each run")
    add("--jobs", type=int, default=1, help="how many runs to make at a time (default: 1)")
    add("--scheduler", metavar="ADDRESS", help="run on the Dask cluster at this address")
    add(
        "--export",
        metavar="FOLDER",
        help="write the models as MPS files, with their optima, in place of timing them",
    )
    add("--list", action="store_true", help="list the families and the built-in suites")
    _with_example(command, "bench --family site-median --sizes 20 40 --solver highs --solver scip")
    command.set_defaults(command=_bench_command)


def _bench_command(options: Namespace) -> bool:
    from locmodels.cli.benchmarking import bench_command  # keeps --help quick

    return bench_command(options)
