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
    """Given the `first` argument, it loads no more than that command needs."""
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
    yield "demo", "cross-validate every problem on small data", _demo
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
        example="run problem.json --compare",
    )
    yield "run", "solve a problem file", partial(_problem, run)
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
            "--evaluate", nargs="+", metavar="X", help="also give the objective here"
        )
    if own.trades_off:
        command.add_argument(
            "--tradeoff", action="store_true", help="also solve for every smaller number of units"
        )
    _solving(command)
    command.set_defaults(command=partial(running.solve_command, own))


def _solving(command: ArgumentParser) -> None:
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
    for flag, name, value, meaning in (
        ("--out", "plan_files", "FILE", "write the plan (.csv, .xlsx, .geojson); repeat it"),
        ("--report", "report_files", "FILE", "write a page (.html) with the answer and its proof"),
        ("--unit", "unit_names", "NAME", "of the distances, such as km, if no column's name says"),
    ):
        command.set_defaults(**{name: []})
        with suppress(ArgumentError):  # another package's command may have its own use for it
            add(flag, dest=name, action="append", metavar=value, help=meaning)


def _problem_file(command: ArgumentParser) -> None:
    command.add_argument("file", help="written by --save or lm.save")
    command.add_argument("--crs", help="for a .geojson, if the coordinates' system is not known")


def _bench(command: ArgumentParser) -> None:
    formats = " or ".join(name for kind in registry.kinds() for name in kind.instance_files)
    add = command.add_argument
    add(
        "suite",
        nargs="*",
        help="a built-in suite (quick, campaign), a TOML file, problem files, or a folder of "
        + formats,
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
    _with_example(command, "bench --family site-median --sizes 20 40 --solver highs --solver scip")
    command.set_defaults(command=_bench_command)


def _bench_command(options: Namespace) -> bool:
    from locmodels.cli.benchmarking import bench_command  # keeps --help quick

    return bench_command(options)
