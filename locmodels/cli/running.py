"""Solve a command's problem, and write what was asked for."""

import os
import signal
import sys
from argparse import Namespace
from contextlib import redirect_stdout
from pathlib import Path

from locmodels.cli.outcome import CommandResult
from locmodels.core import registry
from locmodels.core.comparison import compare
from locmodels.core.kind import Command
from locmodels.core.problem import Problem
from locmodels.core.solution import Solution, certified
from locmodels.core.solving import checked_settings, require_runnable, solve
from locmodels.core.tradeoffs import checked_budgets, most_units, require_listable, tradeoff
from locmodels.io import distributions, inputs
from locmodels.io.atomic import replacing
from locmodels.io.problem_file import save
from locmodels.report.plan import plan, require_page_file, require_table_file
from locmodels.report.plotting import figure_of, picture_of
from locmodels.support.display import held_notes, note
from locmodels.support.errors import InputError
from locmodels.support.extras import optional
from locmodels.support.interrupts import handled_by


def demo(options: Namespace) -> bool:
    """Compare the methods on every sample problem. Returns whether they all agree."""
    agree = True
    for title, problem in registry.samples().items():
        comparison = compare(problem)
        agree &= comparison.agree
        print(f"{title}: {problem!r}\n{comparison!r}\n", flush=True)
    print("Every method agrees on every problem." if agree else "Some methods disagree.")
    return agree


def solve_command(command: Command[Problem], options: Namespace) -> bool:
    """Read, solve, print and write files. Returns whether the problem was solved in time."""
    if len(options.method or ()) > 1 and not options.compare:
        raise InputError("several --method options need --compare")
    budgets = options.budgets if command.trades_off and command.takes_budgets else None
    if (trades_off := command.trades_off and (options.tradeoff or budgets)) and options.compare:
        raise InputError("give --tradeoff or --compare, not both")
    _check_outputs(command, options)
    # Libraries print warnings to standard output, which --json keeps for one object.
    with redirect_stdout(sys.stderr):
        with held_notes() as notes, inputs.watching() as read:
            problem = command.read(options)
            problem = problem.with_budget(max(budgets)) if budgets else problem
            _check_request(problem, options)
            if trades_off:
                counts = len(checked_budgets(problem, budgets)) or most_units(problem)
                if options.json and problem.knows_a_point:
                    require_listable(counts, _trial(problem))
            unit, crs = _unit(options), _crs(problem, options)
            extras = _extras(command, problem, options)
            for path in _outputs(options):
                if path in read:
                    raise InputError(f"will not overwrite {path}, which is part of the input")
            if options.save:
                save(problem, options.save)
            if options.export:
                _export(problem, options)
        # Ctrl-C ends the process at once: Python's own handler would wait for native code.
        with handled_by(signal.SIG_DFL):
            outcome = _solve(command, problem, options, budgets)
    with held_notes() as remarks:
        outcome.show(extras, as_json=options.json)
    if options.plot and (drawn := outcome.tradeoff or outcome.best):
        with replacing(options.plot) as draft:
            figure_of(problem, drawn, unit).savefig(draft, dpi=130)
    if outcome.best and (options.plan_files or options.report_files):
        found = plan(problem, outcome.best, unit=unit, crs=crs)
        for path in options.plan_files:
            found.save(path)
        for path in options.report_files:
            found.report(path, notes=notes + remarks, tables=outcome.further_tables(extras))
    if outcome.best and not outcome.in_time:
        note("time ran out before the answer was proved optimal")
    return outcome.is_solved


def _solve(
    command: Command[Problem], problem: Problem, options: Namespace, budgets: list[float] | None
) -> CommandResult:
    settings = {"solver": options.solver, "tol": options.tol, "time_limit": options.time_limit}
    given = {name: getattr(options, name) for name in command.method_options}
    settings |= {name: value for name, value in given.items() if value is not None}
    if options.compare:
        return CommandResult(problem, compare(problem, options.method, **settings))
    curve = None
    if command.trades_off and (options.tradeoff or budgets):
        curve = tradeoff(problem, *(options.method or ()), budgets=budgets, **settings)
    solution = curve[max(curve)] if curve else solve(problem, *(options.method or ()), **settings)
    if options.solver and not solution.solver:
        note(
            f"{solution.method} takes no solver; choose a formulation with --method to use "
            f"{options.solver}"
        )
    return CommandResult(problem, solution, curve)


def _extras(command: Command[Problem], problem: Problem, options: Namespace) -> dict[str, object]:
    """The results of `--evaluate` and of the command's own further options, by name."""
    extras = {}
    if command.evaluates and options.evaluate:
        words = options.evaluate
        x = command.point(problem, words) if command.point else distributions.or_numbers(words)
        extras["evaluated"] = problem.evaluate(x)
    return {**extras, **(command.extras(problem, options) if command.extras else {})}


def _check_request(problem: Problem, options: Namespace) -> None:
    checked_settings(options.solver, options.tol, options.time_limit, None, {})
    if options.plot:
        picture_of(problem)
    for method in [registry.find(problem, name) for name in options.method or ()]:
        if not options.compare:
            require_runnable(problem, method, {})


def _outputs(options: Namespace) -> list[str]:
    paths = options.save, options.export, options.plot, *options.plan_files, *options.report_files
    return list(filter(None, paths))


def _check_outputs(command: Command[Problem], options: Namespace) -> None:
    """Refuse an output file that cannot be written, before any time is spent on solving."""
    named = [getattr(options, name, None) for name in command.inputs]
    lists = (each if isinstance(each, list) else [each] for each in named)
    taken = {os.path.realpath(path) for each in lists for path in each if path}
    for path in _outputs(options):
        if os.path.realpath(path) in taken:
            raise InputError(f"will not overwrite {path}, which this command also reads or writes")
        taken.add(os.path.realpath(path))
        if not Path(path).parent.is_dir():
            raise InputError(f"cannot write {path}: its folder does not exist")
    for path in options.plan_files:
        require_table_file(path)
    for path in options.report_files:
        require_page_file(path)
    if options.plot:
        optional("matplotlib", "plot", "--plot")
        if Path(options.plot).suffix.lower() not in (".png", ".svg", ".pdf", ".jpg", ".jpeg"):
            raise InputError(
                f"a picture must end in .png, .svg, .pdf or .jpg, got {options.plot!r}"
            )


def _export(problem: Problem, options: Namespace) -> None:
    """Write the model of `--method`, or else that of the first method that can write one."""
    names = [name for name in options.method or () if name not in ("auto", "specialized")]
    candidates = [registry.find(problem, name) for name in names or registry.methods(problem)]
    writers = [method for method in candidates if method.export]
    if not writers:
        raise InputError(f"{candidates[0].name} cannot write a model file; choose a Pyomo method")
    writers[0].write(problem, options.export, options.tol, options.time_limit)


def _unit(options: Namespace) -> str | None:
    """The unit of distance: from `--unit`, or else from the name of a column that was read."""
    return str(options.unit_names[-1]) if options.unit_names else vars(options).get("column_unit")


def _crs(problem: Problem, options: Namespace) -> str | None:
    """The value of `--crs`. A map is tried on any plan first, so that it fails before the solve."""
    crs: str | None = vars(options).get("crs")
    is_mapped = any(path.lower().endswith(".geojson") for path in options.plan_files)
    if is_mapped and problem.knows_a_point:
        plan(problem, _trial(problem), crs=crs).on_the_globe()
    return crs


def _trial(problem: Problem) -> Solution:
    """Any feasible plan, with which to try an output before a long solve."""
    point = problem.assess(problem.any_point())
    return certified(point, point.bound, 1, sense=problem.sense, method="", seconds=0.0)
