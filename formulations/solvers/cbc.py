"""CBC 2.10, which Pyomo runs as an executable and cvxpy through CyLP.

The options' names are those of `cbc -?` and of `CyCbcModel`.
"""

import re

from formulations.solvers.dialect import Dialect, Options, plain
from formulations.solvers.report import End, Report
from formulations.solvers.solver import Native, Solver

# Pyomo reports the bound rounded to six digits, up or down. These lines of the log have eight.
_STOPPED_ON_GAP = re.compile(r"^Cbc0011I Exiting as integer gap of (\S+)", re.MULTILINE)
_PARTIAL_SEARCH = re.compile(r"^Cbc0005I .*\(best possible (\S+)\)", re.MULTILINE)
_OBJECTIVE = re.compile(r"^Objective value:\s+(\S+)", re.MULTILINE)
_NODES = re.compile(r"^Enumerated nodes:\s+(\d+)", re.MULTILINE)
_DIGITS = 1e-7
# An option's name may be cut anywhere after these first letters.
_SHORTEST = {
    "ratioGap": "ratio",
    "allowableGap": "allow",
    "seconds": "sec",
    "threads": "thread",
    "primalTolerance": "primalT",
    "dualTolerance": "dualT",
    "integerTolerance": "integerT",
    "timeMode": "timeM",
    "increment": "inc",
    "cutoff": "cuto",
    "objectiveScale": "objective",
    "reallyObjectiveScale": "reallyO",
    "rhsScale": "rhs",
    "fixOnDj": "fix",
    "tightenFactor": "tighten",
    "maximize": "max",
}


def _abbreviates(given: str, name: str) -> bool:
    letters = plain(given).lstrip("-")
    return plain(name).startswith(letters) and len(letters) >= len(_SHORTEST.get(name, name))


class Cbc(Solver):
    family = "cbc"
    dialect = Dialect(
        gap="ratioGap",
        absolute_gap="allowableGap",
        time_limit="seconds",
        threads="threads",
        tolerances=("primalTolerance", "dualTolerance", "integerTolerance"),
        loosest=1e-7,
        # By default it counts processor time, and skips improvements below 1e-5.
        always={"timeMode": "elapsed", "increment": 1e-10},
        no_presolve={"presolve": "off", "preprocess": "off"},
        stands_for=_abbreviates,
    )
    cvxpy_dialect = Dialect(
        gap="allowableFractionGap",
        absolute_gap="allowableGap",
        time_limit="maximumSeconds",
        threads="numberThreads",
        tolerances=("primalTolerance", "dualTolerance", "integerTolerance"),
        loosest=1e-7,
        aliases={"ratiogap": "allowableFractionGap", "seconds": "maximumSeconds"},
    )
    interfaces = ("cbc",)
    refused = (
        *("cutoff", "increment", "allowablePercentageGap", "fixOnDj", "tightenFactor"),
        *("objectiveScale", "reallyObjectiveScale", "rhsScale"),
        *("maximize", "direction", "reverse", "optimizationDirection"),
    )
    objective_weight = 2.0**13  # CyLP cannot set the increment
    takes_quadratic_objective = takes_nonlinear = False

    def hides(self, given: str, name: str) -> bool:
        """The executable also takes an option as one word, `name=value`."""
        return "=" in given and _abbreviates(given.partition("=")[0], name)

    def read_pyomo(self, interface: Native, general: Report) -> Report:
        log, bound = interface._log, -float("inf")
        if partial := _PARTIAL_SEARCH.findall(log):
            bound = float(partial[-1]) - _DIGITS * abs(float(partial[-1]))
        elif general.end is End.SOLVED and (objective := _OBJECTIVE.search(log)):
            gaps = map(float, _STOPPED_ON_GAP.findall(log))
            bound = float(objective[1]) - max(gaps, default=0.0) * (1 + _DIGITS) - 1e-8
        nodes = _NODES.search(log)
        return Report(general.end, general.has_point, bound, int(nodes[1]) if nodes else None)

    def bound(
        self,
        report: Report,
        objective: float | None,
        dialect: Dialect,
        options: Options,
        *,
        integer: bool,
    ) -> float:
        """Unless `increment` is set, CBC ignores improvements below 1e-5."""
        increment = 1e-5 if integer and "increment" not in options else 0.0
        return super().bound(report, objective, dialect, options, integer=integer) - increment
