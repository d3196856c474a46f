"""Turn users' arguments into clean values, or say what is wrong with them."""

import math
import reprlib
from collections.abc import Hashable, Iterable, Sequence
from typing import Any, Literal

import numpy as np

from locmodels.support import labels, limits
from locmodels.support.aliases import Booleans, Floats
from locmodels.support.errors import InputError, TooLargeError

_NOT_NUMBERS = (str, bytes, bool, np.bool_, complex, np.complexfloating)


def number(value: Any, name: str, *, minimum: float = -math.inf, positive: bool = False) -> float:
    """Check that an argument is one finite real number.

    Parameters
    ----------
    value : object
        The argument. Text, booleans, complex numbers and arrays are refused.
    name : str
        What to call the argument in an error message.
    minimum : float, optional
        The least value that is allowed.
    positive : bool
        Whether the number must be greater than zero.

    Returns
    -------
    float

    Raises
    ------
    InputError
        If the check fails. It is a `TooLargeError` for a finite number beyond ±1e100.

    Examples
    --------
    >>> number(3, "radius", positive=True)
    3.0
    >>> number(-1, "radius", minimum=0)
    Traceback (most recent call last):
    locmodels.support.errors.InputError: radius must be at least 0, got -1.0
    """
    try:
        if isinstance(value, _NOT_NUMBERS) or getattr(value, "ndim", 0) > 0:
            raise TypeError
        result = float(value)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a number, got {reprlib.repr(value)}") from None
    except OverflowError:
        raise TooLargeError(f"{name} must be at most {limits.MAGNITUDE:g} in size") from None
    if not abs(result) <= limits.MAGNITUDE:
        raise error_for(result)(f"{name} {_size_rule(result)}, got {result}")
    if positive and result <= 0:
        raise InputError(f"{name} must be positive, got {result}")
    if result < minimum:
        raise InputError(f"{name} must be at least {minimum:g}, got {result}")
    return result


def count(value: object, name: str, *, minimum: int = 1, limit: float = math.inf) -> int:
    """Check that an argument is one whole number.

    Parameters
    ----------
    value : object
        The argument. A float is accepted if it is whole.
    name : str
        What to call the argument in an error message.
    minimum : int
        The least value that is allowed.
    limit : float, optional
        The greatest value that is allowed.

    Returns
    -------
    int

    Raises
    ------
    InputError
        If the check fails. It is a `TooLargeError` for a number above `limit`.

    Examples
    --------
    >>> count(4.0, "units")
    4
    """
    result = number(value, name)
    if not result.is_integer() or result < minimum:
        raise InputError(f"{name} must be a whole number of at least {minimum}, got {value}")
    limits.require_at_most(result, limit, name)
    return int(result)


def flag(value: object, name: str) -> bool:
    """Check that an argument is True or False."""
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"{name} must be True or False, got {reprlib.repr(value)}")
    return bool(value)


def choice(value: object, name: str, allowed: Iterable[str]) -> str:
    """Check that an argument is one of some names.

    Parameters
    ----------
    value : object
        The argument.
    name : str
        What to call the argument in an error message.
    allowed : iterable of str
        The names that are accepted.

    Returns
    -------
    str

    Raises
    ------
    InputError
        If the check fails. The message lists the names, and suggests any close one.

    Examples
    --------
    >>> choice("all", "service", ["all", "nearest"])
    'all'
    """
    names = list(allowed)
    if not isinstance(value, str) or value not in names:
        import difflib

        close = difflib.get_close_matches(str(value), names, n=1)
        hint = f" (did you mean {close[0]!r}?)" if close else ""
        known = f"choose from {', '.join(names)}" if names else "there are none"
        raise InputError(f"unknown {name} {reprlib.repr(value)}{hint}; {known}")
    return value


def array(
    values: object, name: str, ndim: int | Sequence[int] = 1, order: Literal["C", "F"] = "C"
) -> Floats:
    """Check that an argument is a non-empty array of finite numbers.

    Parameters
    ----------
    values : array_like
        The argument. A mapping is accepted if its keys are the positions 0, 1, and so on.
    name : str
        What to call the argument in an error message.
    ndim : int or sequence of int
        The number of dimensions that it must have, or the numbers that it may have.
    order : {"C", "F"}
        The memory layout of the result.

    Returns
    -------
    numpy.ndarray
        A read-only copy as floats, so that later changes to `values` do not affect it.

    Raises
    ------
    InputError
        If the check fails. The message names the first bad entry.

    Examples
    --------
    >>> array([[0, 1], [2, 3]], "points", ndim=2)
    array([[0., 1.],
           [2., 3.]])
    """
    result = floats(values, name, order)
    allowed = [ndim] if isinstance(ndim, int) else ndim
    if result.size == 0:
        raise InputError(f"{name} is empty")
    if result.ndim not in allowed:
        wanted = " or ".join(map(str, allowed))
        raise InputError(f"{name} must have {wanted} dimension(s), got shape {result.shape}")
    if not (result.min() >= -limits.MAGNITUDE and result.max() <= limits.MAGNITUDE):
        bad = ~(np.abs(result) <= limits.MAGNITUDE)
        require(~bad, result, name, _size_rule(result[bad][0]))
    result.flags.writeable = False
    return result


def broadcast(values: object, name: str, size: int, per: str) -> Floats:
    """An array of `size` numbers, one `per` item. A single number is repeated for every item."""
    result = array(values, name, (0, 1))
    if result.ndim == 1 and len(result) != size:
        raise InputError(f"{name} has {len(result)} entries, but needs one per {per} ({size})")
    return np.broadcast_to(result, (size,))


def weights(values: object, size: int, per: str, name: str = "weights") -> Floats:
    """Check that an argument holds weights: none negative, and at least one positive.

    Parameters
    ----------
    values : array_like
        The argument.
    size : int
        How many weights there must be.
    per : str
        What each weight belongs to, such as "customer", for an error message.
    name : str
        What to call the argument in an error message.

    Returns
    -------
    numpy.ndarray
        A read-only copy as floats. The weights are not normalised.

    Raises
    ------
    InputError
        If the check fails.

    Examples
    --------
    >>> weights([3, 0, 1], 3, "customer")
    array([3., 0., 1.])
    """
    result = array(values, name)
    if len(result) != size:
        raise InputError(f"{name} has {len(result)} entries, but needs one per {per} ({size})")
    require(result >= 0, result, name, "must not be negative")
    if not result.any():
        raise InputError(f"{name} are all zero; at least one must be positive")
    return result


def by_label(
    values: Any,
    names: Sequence[Hashable],
    name: str,
    per: str,
    *,
    optional: Iterable[Hashable] | None = None,
    bare: bool = False,
) -> Floats:
    """One non-negative number for each of `names`, matched by label or else taken in order.

    If `optional` is given, those names may be left out and count as zero, and all the numbers may
    be zero. `bare` says that `names` are only positions, because the user gave no labels.
    """
    if (mapping := labels.as_labelled(values, name)) is not None:
        shuffled = bare and set(mapping) == set(names) and list(mapping) != list(names)
        if shuffled and labels.is_pandas(values):
            raise InputError(
                f"the index of {name} is shuffled, but the {per}s have no labels; pass .to_numpy() "
                "to pair them in this order, or .sort_index() if the index holds their positions"
            )
        mapping = dict.fromkeys(optional or (), 0) | dict(mapping)
        advice = "match the labels, or pass a list in the right order"
        for label in names:
            if label not in mapping:
                example = f"its labels look like {next(iter(mapping))!r}; " if mapping else ""
                raise InputError(f"{name} has nothing for the {per} {label!r}; {example}{advice}")
        if unknown := set(mapping).difference(names):
            raise InputError(f"{name} has the label {unknown.pop()!r}, but no {per} does; {advice}")
        values = [number(mapping[label], f"{name}[{label!r}]") for label in names]
    result = array(values, name)
    if len(result) != len(names):
        raise InputError(
            f"{name} has {len(result)} entries, but needs one per {per} ({len(names)})"
        )
    if (negative := result < 0).any():
        i = int(negative.argmax())
        raise InputError(f"{name} must not be negative, but the {per} {names[i]!r} has {result[i]}")
    if optional is None and not result.any():
        raise InputError(f"{name} are all zero; at least one must be positive")
    return result


def optional_distance(value: object, name: str) -> float | None:
    """Check that an argument is None, infinity, or a number that is not negative."""
    if value is None:
        return None
    if isinstance(value, float) and value == math.inf:
        return math.inf
    return number(value, name, minimum=0)


def interval(ends: Any, name: str, *, open_ended: bool = False) -> tuple[float, float]:
    """A pair (lower, upper). If `open_ended`, None or an infinity leaves that side free."""
    try:
        if labels.as_mapping(ends) is not None:  # unpacking would give its keys
            raise TypeError
        lower, upper = ends
    except (TypeError, ValueError):
        raise InputError(
            f"{name} must be a pair (lower, upper), got {reprlib.repr(ends)}"
        ) from None

    def end(value: object, index: int, free: float) -> float:
        if open_ended and (value is None or (isinstance(value, float) and value == free)):
            return free
        return number(value, f"{name}[{index}]")

    result = end(lower, 0, -math.inf), end(upper, 1, math.inf)
    if result[0] > result[1]:
        raise InputError(f"{name} has lower > upper: {result[0]} > {result[1]}")
    return result


def require(good: Booleans, values: Floats, name: str, rule: str) -> None:
    """Raise for the first entry of `values` that is not `good`."""
    if not good.all():
        index = tuple(np.argwhere(~good)[0])
        bad = values[index]
        raise error_for(bad)(f"{name} {rule}, but {_entry(name, index)} is {bad}")


def error_for(bad: float) -> type[InputError]:
    """The class of error for a bad number: `TooLargeError` if it is finite but too large."""
    return TooLargeError if limits.MAGNITUDE < abs(bad) < math.inf else InputError


def _entry(name: str, index: tuple[int, ...]) -> str:
    return f"{name}[{', '.join(map(str, index))}]" if index else name


def _size_rule(bad: float) -> str:
    return (
        f"must be at most {limits.MAGNITUDE:g} in size" if math.isfinite(bad) else "must be finite"
    )


def floats(values: Any, name: str, order: Literal["C", "F"] = "C") -> Floats:
    """A copy of `values` as an array of floats. It may have any shape, NaN and infinities."""
    if (mapping := labels.as_mapping(values)) is not None:
        values = labels.by_position(mapping, name)
    if hasattr(values, "filled") and np.ma.is_masked(values):  # numpy.ma is slow to import
        index = tuple(np.argwhere(np.ma.getmaskarray(values))[0])
        raise InputError(f"{_entry(name, index)} is masked; drop or fill the masked entries")
    try:
        raw = np.asarray(values)
    except ValueError:
        raise InputError(f"{name} is ragged: its rows differ in length") from None
    if raw.dtype.kind in "mM":
        raise InputError(f"{name} must hold numbers, got dates or durations ({raw.dtype})")
    if raw.dtype.kind not in "fiub":
        for index, value in np.ndenumerate(np.asarray(values, dtype=object)):
            if not isinstance(value, float):
                number(value, _entry(name, index))
    return np.array(raw, dtype=np.float64, order=order)
