"""`SolverFactory("locmodels")`: any host model, with every LocationBlock made exact."""

import datetime
import time
from collections.abc import Iterable
from typing import Any

import pyomo.environ as pyo
from pyomo.common.collections import ComponentMap
from pyomo.common.config import ConfigValue, PositiveFloat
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

import locmodels
from formulations.pyomo import host
from formulations.pyomo.engine import import_suffixes
from formulations.pyomo.refinement import Refinement


class Config(SolverConfig):  # type: ignore[misc]
    def __init__(self, *args: Any, **keywords: Any) -> None:
        super().__init__(*args, **keywords)
        self.declare("solver", ConfigValue("highs", str, "The inner solver's name."))
        self.declare(
            "tol", ConfigValue(1e-6, PositiveFloat, "The relative error allowed in each cost.")
        )


class Loader(SolutionLoader):  # type: ignore[misc]
    """Holds the incumbent and its duals, so that they can be loaded at any later time."""

    def __init__(self, model: Any, point: Any, suffixes: dict[str, Any], truths: list[Any]) -> None:
        self._truths = truths
        self._pyomo_model, self._point, self._suffixes = model, point, suffixes

    def get_number_of_solutions(self) -> int:
        return int(self._point is not None)

    def get_vars(self, vars_to_load: Iterable[Any] | None = None) -> Any:
        return _chosen(self._point, vars_to_load, NoSolutionError)

    def load_vars(self, vars_to_load: Iterable[Any] | None = None) -> None:
        super().load_vars(vars_to_load)
        for variable, truth in self._truths if vars_to_load is None else ():
            variable.set_value(truth)

    def get_duals(self, cons_to_load: Iterable[Any] | None = None) -> Any:
        return _chosen(self._suffixes.get("dual"), cons_to_load, NoDualsError)

    def get_reduced_costs(self, vars_to_load: Iterable[Any] | None = None) -> Any:
        return _chosen(self._suffixes.get("rc"), vars_to_load, NoReducedCostsError)

    def load_import_suffixes(self) -> None:
        for name, suffix in import_suffixes(self._pyomo_model).items():
            suffix.clear()
            suffix.update(self._suffixes.get(name, ()))


def _chosen(values: Any, keys: Iterable[Any] | None, missing: type[Exception]) -> Any:
    if values is None:
        raise missing
    return ComponentMap(values.items() if keys is None else ((key, values[key]) for key in keys))


class LocModelsSolver(SolverBase):  # type: ignore[misc]
    """Solves the host, asks each block for its true cost, adds what is missing, and repeats."""

    CONFIG = Config()

    def available(self) -> Any:
        return Availability.FullLicense

    def version(self) -> tuple[int, ...]:
        return tuple(int(part) for part in locmodels.__version__.split(".")[:3])

    def solve(self, model: Any, **keywords: Any) -> Any:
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

    def results(self, model: Any, config: Any) -> Any:
        """Solve, and leave every value in `model` as it was."""
        results, start = Results(), time.perf_counter()
        results.timing_info.start_timestamp = datetime.datetime.now(datetime.UTC)
        working, before = host.without_disjunctions(model), host.values(model)
        rows_before = _count_rows(working)
        options = dict(config.solver_options.value())
        run = Refinement(
            working,
            tol=PositiveFloat(options.pop("tol", config.tol)),
            time_limit=options.pop("time_limit", config.time_limit),
            solver=options.pop("solver", config.solver),
            solver_options=options,
            tee=config.tee,
            threads=config.threads,
        )
        suffixes = import_suffixes(working)
        saved = {name: ComponentMap(suffix.items()) for name, suffix in suffixes.items()}
        try:
            results.termination_condition = run.run()
        finally:
            for variable, value in before.items():
                variable.set_value(value, skip_validation=True)
            for name, suffix in suffixes.items():
                suffix.clear()
                suffix.update(saved[name])

        point, duals = run.point, run.multipliers if working is model else {}
        if point is not None:
            pairs = point.items()
            if working is not model:
                twins = ((variable, working.find_component(variable)) for variable in before)
                pairs = ((variable, point[twin]) for variable, twin in twins if twin in point)
            point = ComponentMap(
                (variable, value)
                for variable, value in pairs
                if value is not None and variable.model() is model.model()
            )
            converged = (
                results.termination_condition == TerminationCondition.convergenceCriteriaSatisfied
            )
            results.solution_status = (
                SolutionStatus.optimal if converged else SolutionStatus.feasible
            )
        results.solution_loader = Loader(model, point, duals, _truths(model, working, run.point))
        results.incumbent_objective, results.objective_bound = run.incumbent, run.bound
        results.solver_name, results.solver_version = "locmodels", self.version()
        results.solver_config = config
        results.extra_info.rounds = run.rounds
        results.extra_info.rows_added = _count_rows(working) - rows_before
        results.timing_info.timer = config.timer or HierarchicalTimer()
        results.timing_info.wall_time = time.perf_counter() - start
        return results


class LegacyLocModelsSolver(LegacySolverWrapper, LocModelsSolver):  # type: ignore[misc]
    """The same under `pyomo.environ.SolverFactory`, where a failed solve is only a status."""

    def set_options(self, options: Any) -> None:
        # The factory turns its keyword solver="scip" into this text.
        if isinstance(options, str) and options.startswith("solver="):
            self.config.solver = options.removeprefix("solver=")
        else:
            super().set_options(options)

    def solve(self, model: Any, **keywords: Any) -> Any:
        for old, new in (("timelimit", "time_limit"), ("options", "solver_options")):
            if old in keywords:
                keywords[new] = keywords.pop(old)
        keywords["solver_options"] = self.options.value() | dict(
            keywords.get("solver_options") or {}
        )
        for ignored in ("keepfiles", "report_timing", "suffixes", "warmstart"):
            keywords.pop(ignored, None)
        config = self.config(value=keywords, preserve_implicit=True)
        results = self.results(model, config)
        legacy, solution = self._map_results(model, results)
        solved = results.incumbent_objective is not None
        if (
            keywords.get("raise_exception_on_nonoptimal_result")
            and results.solution_status != SolutionStatus.optimal
        ):
            raise NoOptimalSolutionError
        if solved and config.load_solutions:
            results.solution_loader.load_vars()
        legacy.solver.name, legacy.solver.wallclock_time = (
            "locmodels",
            results.timing_info.wall_time,
        )
        legacy.solver.rounds, legacy.solver.rows_added = (
            results.extra_info.rounds,
            results.extra_info.rows_added,
        )
        return self._solution_handler(
            solved and config.load_solutions, model, results, legacy, solution
        )


def _truths(model: Any, working: Any, point: Any) -> list[tuple[Any, bool]]:
    """The values of the Boolean variables, which a solver knows only by their binaries."""
    truths = []
    for variable in model.component_data_objects(pyo.BooleanVar, descend_into=host.EVERYWHERE):
        binary = (
            variable if working is model else working.find_component(variable)
        ).get_associated_binary()
        if point is not None and binary is not None and point.get(binary) is not None:
            truths.append((variable, point[binary] > 0.5))
    return truths


def _count_rows(model: Any) -> int:
    return sum(1 for _ in model.component_data_objects(pyo.Constraint, active=True))


SolverFactory.register("locmodels", doc="Makes every LocationBlock exact")(
    LocModelsSolver, LegacyLocModelsSolver
)
