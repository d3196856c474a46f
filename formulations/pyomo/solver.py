"""`SolverFactory("locmodels")`: any host model, with every LocationBlock made exact."""

import datetime
import time
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Any, TextIO

import pyomo.environ as pyo
from pyomo.common.collections import ComponentMap
from pyomo.common.config import Bool, ConfigValue, NonNegativeFloat, Path, PositiveFloat
from pyomo.common.timing import HierarchicalTimer
from pyomo.contrib.solver.common.base import Availability, LegacySolverWrapper, SolverBase
from pyomo.contrib.solver.common.config import SolverConfig
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.contrib.solver.common.results import Results, SolutionStatus, TerminationCondition
from pyomo.contrib.solver.common.solution_loader import SolutionLoader
from pyomo.contrib.solver.common.util import (
    NoDualsError,
    NoFeasibleSolutionError,
    NoOptimalSolutionError,
    NoReducedCostsError,
    NoSolutionError,
)
from pyomo.core.base import NumericLabeler, SymbolMap
from pyomo.opt import OptSolver

import locmodels
from formulations.aliases import Block, ByComponent, ClassicResults, Component, Var
from formulations.refinement import host, screening
from formulations.refinement.search import Refinement
from formulations.solvers import pyomo_engine
from locmodels import InputError
from locmodels.support.progress import progress_line

_FINEST_GAP = 1e-7  # what rel_gap=0 stands for
# Other solvers take these for the files through which they are called. We write none.
_FOR_FILES = ("solver_io", "file_determinism", "solnfile", "keepfiles")


class Config(SolverConfig):  # type: ignore[misc]
    """The options of the `locmodels` solver, beside those that every Pyomo solver has."""

    def __init__(self, *args: object, **keywords: object) -> None:
        super().__init__(*args, **keywords)
        self.declare("solver", ConfigValue("highs", str, "The inner solver's name."))
        self.declare(
            "tol", ConfigValue(1e-6, PositiveFloat, "The relative error allowed in each cost.")
        )
        self.declare("rel_gap", ConfigValue(None, NonNegativeFloat, "Another name for tol."))
        self.declare(
            "abs_gap", ConfigValue(None, NonNegativeFloat, "An absolute gap that will do.")
        )
        self.declare("logfile", ConfigValue(None, Path(), "A file for what tee would show."))
        self.declare("warmstart", ConfigValue(False, Bool, "Start from the variables' values."))
        self.declare("progress", ConfigValue(True, Bool, "Show a long solve on a terminal."))


class Loader(SolutionLoader):  # type: ignore[misc]
    """Holds the incumbent and its duals, so that they can be loaded at any later time."""

    def __init__(
        self,
        model: Block,
        point: ByComponent,
        multipliers: Callable[[], dict[str, ByComponent]],
        truths: list[tuple[Var, bool]],
    ) -> None:
        self._truths = truths
        self._pyomo_model, self._point, self._multipliers = model, point, multipliers

    @cached_property
    def suffixes(self) -> dict[str, ByComponent]:
        """The duals and reduced costs. They take one more LP, so they are found on demand."""
        model, found = self._pyomo_model, self._multipliers()
        return {
            name: ComponentMap(pair for pair in each.items() if host.is_attached(pair[0], model))
            for name, each in found.items()
        }

    def get_number_of_solutions(self) -> int:
        return int(self._point is not None)

    def get_vars(self, vars_to_load: Iterable[Var] | None = None) -> ByComponent:
        return _chosen(self._point, vars_to_load, NoSolutionError)

    def load_vars(self, vars_to_load: Iterable[Var] | None = None) -> None:
        super().load_vars(vars_to_load)
        for variable, truth in self._truths if vars_to_load is None else ():
            variable.set_value(truth)

    def get_duals(self, cons_to_load: Iterable[Component] | None = None) -> ByComponent:
        return _chosen(self.suffixes.get("dual"), cons_to_load, NoDualsError)

    def get_reduced_costs(self, vars_to_load: Iterable[Var] | None = None) -> ByComponent:
        return _chosen(self.suffixes.get("rc"), vars_to_load, NoReducedCostsError)

    def load_import_suffixes(self) -> None:
        for name, suffix in host.import_suffixes(self._pyomo_model).items():
            suffix.clear()
            suffix.update(self.suffixes.get(name, ()))


def _chosen(
    values: ByComponent, keys: Iterable[Component] | None, missing: type[Exception]
) -> ByComponent:
    if values is None:
        raise missing
    return ComponentMap(values.items() if keys is None else ((key, values[key]) for key in keys))


class LocModelsSolver(SolverBase):  # type: ignore[misc]
    """Solves the host, asks each block for its true cost, adds what is missing, and repeats."""

    CONFIG = Config()

    def available(self) -> Availability:
        return Availability.FullLicense

    def warm_start_capable(self) -> bool:
        return True

    def version(self) -> tuple[int, ...]:
        return tuple(int(part) for part in locmodels.__version__.split(".")[:3])

    def solve(self, model: Block, **keywords: Any) -> Results:
        config = self.config(value=keywords, preserve_implicit=True)
        results = self.results(model, config)
        converged = (
            results.termination_condition == TerminationCondition.convergenceCriteriaSatisfied
        )
        if config.raise_exception_on_nonoptimal_result and not converged:
            raise NoOptimalSolutionError
        if config.load_solutions:
            if results.incumbent_objective is None:
                raise NoFeasibleSolutionError
            results.solution_loader.load_solution()
        return results

    def results(self, model: Block, config: Config) -> Results:
        """Solve, and leave every value in `model` as it was."""
        results, start = Results(), time.perf_counter()
        results.timing_info.start_timestamp = datetime.datetime.now(datetime.UTC)
        screening.require_model(model)
        screening.require_intact(model, host.location_blocks(model))
        working = host.without_logic(model)
        options, solver = dict(config.solver_options.value()), config.solver
        # The `pyomo` command can name the inner solver only among the options. HiGHS has an
        # option called "solver" too, so the value must be a solver's name.
        if pyomo_engine.knows(options.get("solver")):
            solver = options.pop("solver")
        time_limit = options.pop("time_limit", None)
        time_limit = options.pop("timelimit", None) if time_limit is None else time_limit
        _warn_if_given({name: config[name] for name in ("working_dir", "symbolic_solver_labels")})
        with _opened(config.logfile) as logs:
            run = Refinement(
                working,
                tol=_relative_gap(config, options),
                time_limit=config.time_limit
                if time_limit is None
                else NonNegativeFloat(time_limit),
                solver=solver,
                tee=[*config.tee, *logs],
                threads=config.threads,
                absolute_gap=NonNegativeFloat(options.pop("abs_gap", config.abs_gap or 0)),
                warm_start=config.warmstart,
                solver_options=options,
            )
            with progress_line("locmodels", enabled=config.progress and not config.tee) as run.show:
                results.termination_condition = ended = run.run()
        for block in host.location_blocks(model):
            block.proof = run.proof_for(
                block if working is model else working.find_component(block), ended
            )
        converged = (
            results.termination_condition == TerminationCondition.convergenceCriteriaSatisfied
        )
        point, duals = run.point, run.multipliers if converged and working is model else dict
        if point is not None:
            pairs = point.items()
            if working is not model:
                twins = (
                    (variable, working.find_component(variable))
                    for variable in host.variables(model)
                )
                pairs = ((variable, point[twin]) for variable, twin in twins if twin in point)
            point = ComponentMap(
                (variable, value)
                for variable, value in pairs
                if value is not None and host.is_attached(variable, model)
            )
            results.solution_status = (
                SolutionStatus.optimal if converged else SolutionStatus.feasible
            )
        results.solution_loader = Loader(model, point, duals, _truths(model, working, run.point))
        results.incumbent_objective, results.objective_bound = run.incumbent, run.bound
        results.solver_name, results.solver_version = "locmodels", self.version()
        results.solver_config = config
        results.extra_info.rounds, results.extra_info.reason = run.rounds, run.reason
        results.extra_info.rows_added = run.rows_added
        results.timing_info.timer = config.timer or HierarchicalTimer()
        results.timing_info.wall_time = time.perf_counter() - start
        return results


class LegacyLocModelsSolver(LegacySolverWrapper, LocModelsSolver):  # type: ignore[misc]
    """The solver for `pyomo.environ.SolverFactory`, which reports a failure by its status."""

    def set_options(self, options: Any) -> None:
        # The `pyomo` command, and the factory's keyword solver="scip", give the options as text.
        if isinstance(options, str):
            options = OptSolver._options_string_to_dict(options)
        given = {name: value for name, value in dict(options).items() if value is not None}
        if "solver" in given:
            self.config.solver = given.pop("solver")
        self.options.update(given)

    def solve(self, model: Block, **keywords: Any) -> Results:
        for old, new in (("timelimit", "time_limit"), ("options", "solver_options")):
            if old in keywords:
                keywords[new] = keywords.pop(old)
        keywords["solver_options"] = self.options.value() | dict(
            keywords.get("solver_options") or {}
        )
        _warn_if_given({name: keywords.pop(name, None) for name in _FOR_FILES})
        _import_suffixes(model, keywords.pop("suffixes", None) or ())
        reports_timing = keywords.pop("report_timing", False)
        config = self.config(value=keywords, preserve_implicit=True)
        results = self.results(model, config)
        if (
            keywords.get("raise_exception_on_nonoptimal_result")
            and results.solution_status != SolutionStatus.optimal
        ):
            raise NoOptimalSolutionError
        legacy, solution = self._map_results(model, results)
        legacy._smap_id, legacy.timing_info = None, results.timing_info.value()
        if results.incumbent_objective is not None:
            _attach(legacy, solution, model, results.solution_loader)
            if config.load_solutions:
                _load(legacy, model, results.solution_loader)
        report, extra = legacy.solver, results.extra_info
        report.name, report.wallclock_time = "locmodels", results.timing_info.wall_time
        report.rounds, report.rows_added = extra.rounds, extra.rows_added
        report.termination_message = extra.reason or report.termination_message
        if reports_timing:
            print(f"locmodels: {report.wallclock_time:.2f} seconds, in {report.rounds} round(s)")
        return legacy


def _relative_gap(config: Config, options: dict[str, object]) -> float:
    """The value of `tol` or of `rel_gap`. Either may be among the `options`, and is taken out."""
    tol, gap = options.pop("tol", None), options.pop("rel_gap", config.rel_gap)
    if gap is None:
        return float(PositiveFloat(config.tol if tol is None else tol))
    if tol is not None or config.tol not in (Config().tol, gap):
        raise InputError("rel_gap is another name for tol, so give only one of them")
    return max(float(NonNegativeFloat(gap)), _FINEST_GAP)


@contextmanager
def _opened(path: str | None) -> Iterator[list[TextIO]]:
    if path is None:
        yield []
        return
    try:
        file = open(path, "w", encoding="utf-8", buffering=1)  # noqa: SIM115
    except OSError as error:
        raise InputError(f"cannot write the logfile {path}: {error.strerror}") from None
    with file:
        yield [file]


def _warn_if_given(keywords: dict[str, object]) -> None:
    if given := [name for name, value in keywords.items() if value]:
        warnings.warn(
            f"{' and '.join(given)} can have no effect, because the locmodels solver writes no "
            "files for its inner solver; to get a model file, call model.write after the solve",
            stacklevel=3,
        )


def _import_suffixes(model: Block, names: Iterable[str]) -> None:
    """Declare the suffixes that the classic keyword `suffixes` asks for."""
    for name in names:
        if name not in ("dual", "rc"):
            warnings.warn(f"the locmodels solver gives no suffix {name!r}", stacklevel=3)
        elif model.component(name) is None:
            model.add_component(name, pyo.Suffix(direction=pyo.Suffix.IMPORT))


def _attach(legacy: ClassicResults, solution: ClassicResults, model: Block, loader: Loader) -> None:
    """Put the point in the results, from where `model.solutions.load_from` can take it."""
    symbols = solution.symbol_map = SymbolMap(NumericLabeler("x"))
    for variable, value in loader.get_vars().items():
        solution.variable[symbols.getSymbol(variable)] = {"Value": value}
    for name in host.import_suffixes(model):
        entries = solution.constraint if name == "dual" else solution.variable
        for component, value in loader.suffixes.get(name, {}).items():
            entries.setdefault(symbols.getSymbol(component), {})[name.capitalize()] = value
    legacy.solution.insert(solution)
    legacy._smap_id, legacy._smap = id(symbols), symbols


def _load(legacy: ClassicResults, model: Block, loader: Loader) -> None:
    if isinstance(model, pyo.Model):  # the `pyomo` command reports what `model.solutions` holds
        status, legacy.solver.status = legacy.solver.status, pyo.SolverStatus.ok
        model.solutions.load_from(legacy, select=None)
        legacy.solver.status = status
    loader.load_vars()
    loader.load_import_suffixes()
    legacy.solution.clear()
    legacy._smap_id = legacy._smap = None


def _truths(model: Block, working: Block, point: ByComponent) -> list[tuple[Var, bool]]:
    """The values of the Boolean variables, which a solver knows only by their binaries."""
    truths = []
    for variable in model.component_data_objects(pyo.BooleanVar, descend_into=host.EVERYWHERE):
        binary = (
            variable if working is model else working.find_component(variable)
        ).get_associated_binary()
        if point is not None and binary is not None and point.get(binary) is not None:
            truths.append((variable, point[binary] > 0.5))
    return truths


SolverFactory.register("locmodels", doc="Makes every LocationBlock exact")(
    LocModelsSolver, LegacyLocModelsSolver
)
