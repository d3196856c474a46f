"""The exceptions that locmodels raises."""


class InputError(ValueError):
    """The data or an argument is bad, or a solver or an extra is missing.

    The message names the cause. It is a `ValueError`.

    Attributes
    ----------
    args : tuple
        The message.

    Examples
    --------
    >>> import locmodels as lm
    >>> try:
    ...     lm.SetCover([[1, 5], [4, 2]], radius="far")
    ... except lm.InputError as error:
    ...     print(error)
    radius must be a number, got 'far'
    """


class TooLargeError(InputError):
    """The request is beyond one of the stated limits, or beyond a solver's licence.

    A request beyond a limit is refused before memory is spent on it. It is an `InputError`.

    Attributes
    ----------
    args : tuple
        The message.

    Examples
    --------
    >>> import locmodels as lm
    >>> try:
    ...     lm.SetCover([[1, 5], [4, 2]], radius=1e200)
    ... except lm.TooLargeError as error:
    ...     print(error)
    radius must be at most 1e+100 in size, got 1e+200
    """


class InfeasibleError(InputError):
    """The problem is proved to have no feasible plan.

    The message says what cannot be met. A small problem raises this when it is made, and a large
    one may raise it only when it is solved. It is an `InputError`.

    Attributes
    ----------
    args : tuple
        The message.

    Examples
    --------
    >>> import locmodels as lm
    >>> try:
    ...     lm.solve(lm.SetCover([[1, 5], [4, 2]], radius=1))
    ... except lm.InfeasibleError:
    ...     print("no site covers the second customer")
    no site covers the second customer
    """


class SolverError(RuntimeError):
    """A method or its solver failed on valid input.

    It is also raised if an answer contradicts itself, or if time runs out before any plan is
    found. It makes no claim about whether a plan exists. It is a `RuntimeError`.

    Attributes
    ----------
    args : tuple
        The message.

    Examples
    --------
    >>> import locmodels as lm
    >>> try:
    ...     print(lm.solve(lm.PCenter([[1, 5], [4, 2]], p=1), time_limit=60).status)
    ... except lm.SolverError as error:
    ...     print(f"no answer: {error}")
    optimal
    """


class NoPlanInTimeError(SolverError):
    """Time ran out before any plan was found, and before it was proved that there is none."""


class WrongAnswerError(SolverError):
    """A method returned an infeasible point, or a bound that its own objective contradicts."""
