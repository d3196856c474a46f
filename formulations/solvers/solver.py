"""The base class that describes a solver. Its defaults are for a solver that we do not know."""

import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, ClassVar

from formulations.solvers.dialect import Dialect, Options
from formulations.solvers.report import End, Report
from locmodels import InputError, SolverError, TooLargeError
from locmodels.support.interrupts import never_swallowed

Native = Any
"""An object of a solver's own package, or of the interface to it."""

_LOOSEST = 1e-2  # beyond this tolerance, solvers round a point and then prune better ones
_LICENCE = re.compile(
    r"size.limited licen|size limits exceeded|problem has too many rows and columns|"
    r"community licen.*(rows|columns|tokens)",
    re.IGNORECASE | re.DOTALL,
)


class LicenceError(TooLargeError, SolverError):
    """The model is larger than the solver's licence allows."""


class Solver:
    """A solver's options, abilities and quirks. `name` is the name by which the user chose it."""

    family: ClassVar[str] = ""
    dialect: ClassVar[Dialect] = Dialect(loosest=1e-7)
    cvxpy_dialect: ClassVar[Dialect | None] = None
    """The options' names in cvxpy, if they differ from those in Pyomo."""
    cvxpy_group: ClassVar[str | None] = None
    """The keyword under which cvxpy takes the options."""
    interfaces: ClassVar[tuple[str, ...]] = ()
    """Pyomo's interfaces to it, the most informative first. All its names lead to these."""
    refused: ClassVar[tuple[str, ...]] = ()
    """Options that would make the solver answer for a different model than it was given."""
    objective_weight: ClassVar[float] = 1.0
    """What to multiply an objective by, if the solver prunes with a fixed absolute tolerance."""
    pruning: ClassVar[float] = 0.0
    """The share of `1 + |objective|` by which it may silently miss a better point."""
    takes_ordered_sets: ClassVar[bool] = True
    takes_quadratic_objective: ClassVar[bool] = True
    takes_nonlinear: ClassVar[bool] = True
    """Whether it may take more than a convex quadratic objective over continuous variables."""
    bounds_nonlinear: ClassVar[bool] = False
    """Whether its bound holds on a model that is not linear."""
    gives_duals: ClassVar[bool] = True
    """Whether Pyomo can get duals from it."""

    def __init__(self, name: str) -> None:
        self.name = name

    def check(self, options: Options) -> None:
        """Raise InputError for an option that the solver lacks, or that would spoil the proof."""
        for option, value in options.items():
            is_refused = (self.dialect.stands_for(str(option), name) for name in self.refused)
            if value is not False and any(is_refused):
                raise InputError(
                    f"{self.name}'s option {option!r} is refused: the solver would skip or admit "
                    "points without saying so, and its answer could not be proved"
                )
            if not isinstance(option, str) or not self.accepts(option, value):
                raise InputError(
                    f"{self.family or self.name} has no option {option!r} that takes the value "
                    f"{value!r}"
                )
            for name in (*self.refused, *self.dialect.names):
                if self.hides(option, name):
                    raise InputError(
                        f"{self.name}'s option {option!r} could set {name!r}, on which the proof "
                        "depends; give the option's full name, and its value separately"
                    )

    def hides(self, given: str, name: str) -> bool:
        """Whether the user's option `given` could set `name` in a way that we cannot read back."""
        return False

    def accepts(self, option: str, value: object) -> bool:
        """Whether the solver has this option and takes this value. True if we cannot tell."""
        return True

    def prepare(self, options: Options) -> None:
        """Do whatever this process needs before a run with `options`."""

    def adapt(self, interface: Native) -> None:
        """Work around the faults of a Pyomo interface before it is used."""

    def read_pyomo(self, interface: Native, general: Report) -> Report:
        """Improve on the `general` report of one of Pyomo's classic interfaces."""
        return general

    def read_cvxpy(self, raw: Native, general: Report) -> Report:
        """Improve on cvxpy's `general` report, from what the solver returned to it."""
        return general

    def cvxpy_keywords(self, options: Options, *, integer: bool) -> dict[str, object]:
        """`options` as keywords of `cvxpy.Problem.solve`."""
        return {self.cvxpy_group: dict(options)} if self.cvxpy_group else dict(options)

    def lp_error(self, tolerance: float, options: Options) -> float:
        """The share of `1 + |objective|` by which a solved LP may be off, beyond its tolerance."""
        return 0.0

    def bound(
        self,
        report: Report,
        objective: float | None,
        dialect: Dialect,
        options: Options,
        *,
        integer: bool,
    ) -> float:
        """A lower bound: the solver's own, or else the one that its gap implies, or else -inf."""
        solved = objective if report.end is End.SOLVED else None
        if dialect.tolerance(options) > _LOOSEST:
            return -math.inf
        if not integer:
            error = self.lp_error(dialect.tolerance(options), options)
            return -math.inf if solved is None else solved - error * (1 + abs(solved))
        bound = report.bound if self.family else None
        if bound is None and solved is not None:
            gap = dialect.gap_in_force(options, solved)
            bound = None if gap is None else solved - gap
        stopped_well = report.end in (End.SOLVED, End.TIME_LIMIT, End.OTHER_LIMIT)
        if bound is None or not stopped_well or not abs(bound) < 1e20:
            return -math.inf
        bound = bound if objective is None else min(bound, objective)
        return bound - self.pruning * (1 + abs(bound))

    @contextmanager
    def running(self, options: Options) -> Iterator[None]:
        """Wrap a run, so that Ctrl-C gets through and other exceptions become SolverError."""
        self.prepare(options)
        try:
            with never_swallowed():
                yield
        except (InputError, SolverError, MemoryError):
            raise
        except Exception as error:  # some solvers raise a bare Exception
            kind = LicenceError if _LICENCE.search(str(error)) else SolverError
            raise kind(f"{self.name} failed: {str(error).strip() or repr(error)}") from error
