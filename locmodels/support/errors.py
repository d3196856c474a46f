"""The exceptions that locmodels raises."""


class InputError(ValueError):
    """Bad data or a bad argument. The message names the cause."""


class TooLargeError(InputError):
    """The request is beyond a stated limit, and was refused before any memory was spent on it."""


class InfeasibleError(InputError):
    """The problem is proved to have no plan. The message says what cannot be met."""


class SolverError(RuntimeError):
    """A method or a solver failed on valid input."""


class NoPlanInTimeError(SolverError):
    """Time ran out before any plan was found, and before it was proved that there is none."""


class WrongAnswerError(SolverError):
    """A method returned an infeasible point, or a bound above its own true objective."""
