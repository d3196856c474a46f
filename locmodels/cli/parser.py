"""The commands and their options."""

import argparse
import re
from collections.abc import Callable
from functools import partial
from typing import Any

import locmodels
from locmodels.cli import inputs, running
from locmodels.network.readers import FORMATS
from locmodels.problem import Problem

_TABLE = "a CSV, TSV or Excel file, or - for standard input"


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        # An abbreviation that works today would break when a later release adds an option.
        super().__init__(allow_abbrev=False, **options)
        self._negative_number_matcher = re.compile(r"-(\d|\.\d|inf)")  # argparse misses -1e9


def parser() -> argparse.ArgumentParser:
    top = _Parser(prog="locmodels", description=locmodels.__doc__)
    top.add_argument("--version", action="version", version=f"locmodels {locmodels.__version__}")
    commands = top.add_subparsers(required=True, metavar="COMMAND")
    commands.add_parser("demo", help="cross-validate every problem on small data").set_defaults(
        command=running.demo
    )

    def problem_command(
        name: str, summary: str, read: Callable[[Any], Problem], own: Callable[[Any], None]
    ) -> None:
        command = commands.add_parser(name, help=summary, description=summary)
        own(command)
        _solving(command)
        command.set_defaults(command=partial(running.solve_command, read))

    problem_command("patrol", "centre a patrol interval on a line", inputs.patrol, _patrol)
    problem_command("segments", "place a service point on each segment", inputs.segments, _segments)
    problem_command("network", "find the centres of a road network", inputs.network, _network)
    problem_command("robust", "place units when only the mean is known", inputs.robust, _robust)
    problem_command("route", "lay a straight route through random demand", inputs.route, _route)
    problem_command("run", "solve a problem file", inputs.problem_file, _run)
    _bench(commands.add_parser("bench", help="benchmark methods and solvers"))
    return top


def _solving(command: Any) -> None:
    add = command.add_argument_group("solving and output").add_argument
    add("--method", action="append", help="default: auto; repeat it with --compare")
    add("--solver", help="any name that Pyomo or cvxpy knows; default: HiGHS")
    add("--tol", type=float, default=1e-6, help="the relative gap that counts as optimal (1e-6)")
    add("--time-limit", type=float, metavar="SECONDS", help="per method")
    add("--compare", action="store_true", help="run every method and cross-validate them")
    add("--json", action="store_true", help="print one JSON object")
    add("--plot", metavar="FILE", help="save a picture (.png, .svg, .pdf)")
    add("--export", metavar="FILE", help="write the Pyomo model (.mps, .lp)")
    add("--save", metavar="FILE", help="write a problem file for `locmodels run`")


def _reading(command: Any, *, filtered: bool = True) -> None:
    add = command.add_argument_group("reading the table").add_argument
    if filtered:
        add(
            "--where",
            action="append",
            default=[],
            metavar="COL=VALUE",
            help="keep rows with this text",
        )
    add("--drop-invalid", action="store_true", help="drop rows that lack a number, and count them")
    add("--decimal", choices=[".", ","], metavar="MARK", help="the decimal mark: . or ,")
    add("--delimiter", metavar="CHAR", help="one character, or tab")
    add("--encoding", help="such as cp1251")
    add("--sheet", metavar="NAME", help="the worksheet")


def _evaluating(command: Any, metavar: str) -> None:
    command.add_argument(
        "--evaluate", nargs="+", metavar=metavar, help="also give the objective here"
    )


def _patrol(command: Any) -> None:
    add = command.add_argument
    add("file", nargs="?", help=_TABLE)
    add("--column", metavar="COL", help="the positions")
    add("--weight", metavar="COL", help="their weights")
    add("--half-length", type=float, required=True, metavar="L", help="half of the patrol's length")
    add(
        "--distribution",
        action="append",
        metavar="SPEC",
        help='in place of a file, such as "norm(10, 3)"; repeat it for a mixture',
    )
    add("--shares", type=float, nargs="+", metavar="W", help="the mixture's weights")
    add("--bounds", type=float, nargs=2, metavar=("LOWER", "UPPER"), help="limits on the centre")
    add(
        "--path",
        type=float,
        nargs="+",
        metavar="L",
        help="also give the centre for these half-lengths",
    )
    _evaluating(command, "X")
    _reading(command)


def _segments(command: Any) -> None:
    command.add_argument(
        "file",
        help=f"{_TABLE}, with a row per customer and segment, and the columns customer, segment, "
        "and either to_start, to_end, length or a, b, lower, upper",
    )
    command.add_argument(
        "--service",
        choices=["all", "nearest"],
        default="all",
        help="which points must reach a customer",
    )
    _evaluating(command, "X")
    _reading(command)


def _network(command: Any) -> None:
    add = command.add_argument
    add("file", help="GraphML, TNTP, OR-Library, or a table of edges")
    add("-p", type=int, help="how many facilities; default: 1, or an OR-Library file's own")
    add("--sites", choices=["edges", "nodes"], default="edges", help="where facilities may stand")
    add("--length", default="length", metavar="NAME", help="the attribute or column of lengths")
    add("--ignore-oneway", action="store_true", help="drive every street both ways")
    add("--largest-component", action="store_true", help="drop what lies outside it")
    add("--demand", metavar="FILE", help="a table with the column node, and perhaps weight")
    add("--format", choices=FORMATS, help="if it cannot be told from the content")
    add("--ends", nargs=2, metavar=("FROM", "TO"), help="a table's columns for the ends of an edge")
    add("--directed", action="store_true", help="a table's rows are one-way")
    _reading(command, filtered=False)


def _robust(command: Any) -> None:
    add = command.add_argument
    add("--mean", type=float, nargs="+", required=True, help="one number, or one per axis of a box")
    add("--units", type=int, default=1, help="how many units")
    add(
        "--support",
        type=float,
        nargs="+",
        default=[0.0, 1.0],
        metavar="END",
        help="LOWER UPPER, once or for each axis",
    )
    add("--max-variance", type=float, metavar="V", help="a cap on the incident's variance")
    add("--randomized", action="store_true", help="let the positions be random")
    add("--grid", type=int, metavar="N", help="the grid size of the grid and game methods")
    add(
        "--last-incident",
        action="store_true",
        help="also give the cost of waiting at the last incident",
    )
    _evaluating(command, "X")


def _route(command: Any) -> None:
    add = command.add_argument
    add("file", help=f"{_TABLE}; a cell is a number or a distribution such as norm(10, 3)")
    add("--length", type=float, required=True, help="the route runs from 0 to here")
    add("--u", default="u", metavar="COL", help="the coordinate along the route (u)")
    add("--v", default="v", metavar="COL", help="the coordinate across it (v)")
    add("--weight", metavar="COL", help="the points' weights")
    add("--metric", choices=["rectilinear", "sqeuclidean"], default="rectilinear")
    add("--slope", type=float, help="fix the slope")
    _evaluating(command, "X")
    _reading(command)


def _run(command: Any) -> None:
    command.add_argument("file", help="written by --save or lm.save")


def _bench(command: Any) -> None:
    add = command.add_argument
    add(
        "suite",
        nargs="*",
        help="a built-in suite (quick, campaign), a TOML file, problem files, or a folder of "
        "OR-Library graphs",
    )
    add("--out", metavar="FOLDER", help="default: locmodels-bench-SUITE")
    add("--family", action="append", metavar="NAME", help="in place of a suite; see --list")
    add("--sizes", type=int, nargs="+", metavar="N", help="the sizes of --family")
    add("--seeds", type=int, nargs="+", default=[0], metavar="S", help="the seeds of --family")
    add("--method", action="append", help="only these methods; repeat it")
    add("--solver", action="append", help="these solvers; repeat it")
    add("--repeats", type=int)
    add("--tol", type=float)
    add("--time-limit", type=float, metavar="SECONDS", help="per run")
    add("--memory-limit", type=float, metavar="MB", help="per run")
    add("--threads", type=int, help="per run")
    add("--jobs", type=int, default=1, help="runs at a time")
    add("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
    add("--export", metavar="FOLDER", help="write MPS files and their optima, and run nothing else")
    add("--list", action="store_true", help="list the families and the built-in suites")
    command.set_defaults(command=_bench_command)


def _bench_command(options: argparse.Namespace) -> bool:
    from locmodels.cli.benchmarking import bench_command  # keeps --help quick

    return bench_command(options)
