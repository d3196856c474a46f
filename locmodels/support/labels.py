"""Containers whose entries have labels: pandas objects, mappings, Pyomo Params, networkx views."""

import reprlib
from collections import Counter
from collections.abc import Hashable, Iterable, Mapping, Sequence, Sized
from itertools import product
from numbers import Real
from typing import Any, cast

from locmodels.support.errors import InputError


def is_pandas(values: object) -> bool:
    return hasattr(values, "iloc") and hasattr(values, "axes")


def as_mapping(values: Any) -> Mapping[Hashable, object] | None:
    """A dict, an indexed Pyomo component or a networkx view as a mapping, and otherwise None.

    Iterating over such a container would give its keys or pairs, and not its values. A pandas
    object gives None.
    """
    if hasattr(values, "extract_values") and values.is_indexed():
        return dict(values.extract_values())
    bases = {base.__name__ for base in type(values).__mro__}
    if bases & {"NodeDataView", "DiDegreeView", "dict_items"}:
        return dict(iter(values))
    return values if isinstance(values, Mapping) else None


def as_labelled(values: Any, name: str) -> Mapping[Hashable, object] | None:
    """Like `as_mapping`, but a pandas Series becomes a mapping too."""
    if not is_pandas(values):
        return as_mapping(values)
    if values.ndim > 1:
        raise InputError(f"{name} is a whole table; pass one column")
    return dict(zip(of_axis(values.index, name), values.tolist(), strict=True))


def of_axis(index: Any, name: str) -> Sequence[Hashable]:
    """The labels of a pandas index, which must all differ."""
    if _is_default(index):
        return range(len(index))
    if index.to_frame().isna().any(axis=None):
        raise InputError(f"{name} has a missing label")
    return distinct(index.tolist(), name)


def distinct(names: Sequence[Hashable], name: str, advice: str = "") -> Sequence[Hashable]:
    """Check that no label repeats, and return the labels as an immutable sequence."""
    if isinstance(names, range):
        return names
    if len(set(names)) < len(names):
        repeated = Counter(names).most_common(1)[0][0]
        raise InputError(f"{name} has the label {repeated!r} more than once{advice}")
    return tuple(names)


def refuse_mask(given: Sequence[object], size: int, name: str, kind: str) -> None:
    """Refuse a list of labels that has a 0 or a 1 for each of `size` things, and so is a mask."""
    if len(given) != size or not all(isinstance(each, Real) and each in (0, 1) for each in given):
        return
    if len(set(given)) < size:  # [0, 1] lists two things
        raise InputError(
            f"{name} has a 0 or a 1 for each of the {size:,} {kind}, but a mask is not a list of "
            f"{kind}; pass their labels, or numpy.flatnonzero(mask) if they have none"
        )


def by_position(values: Mapping[Hashable, object], name: str) -> list[object]:
    """A mapping's values as a list. With no labels to match, its keys must be 0, 1, and so on."""
    if set(values) != set(range(len(values))):
        raise InputError(
            f"{name} has the labels {reprlib.repr(list(values))}, but there are no labels to match "
            "them with; pass a list in the right order, or label the other arguments alike"
        )
    return [values[position] for position in range(len(values))]


def by_pair(
    values: Mapping[Any, object], name: str
) -> tuple[list[list[object]], list[Hashable], list[Hashable]]:
    """A table from the keys `(row, column)`, with the labels of its rows and of its columns."""
    if not all(isinstance(key, tuple) and len(key) == 2 for key in values):
        raise InputError(
            f"{name} is a mapping, so its keys must be pairs (customer, site); or pass a DataFrame "
            "with a row for each customer and a column for each site"
        )
    rows, columns = (list(dict.fromkeys(key[axis] for key in values)) for axis in (0, 1))
    for key in product(rows, columns):
        if key not in values:
            raise InputError(
                f"{name} has nothing for {key!r}; write inf for a pair that is out of reach"
            )
    return [[values[row, column] for column in columns] for row in rows], rows, columns


def aligned(axis: int = 0, /, **arguments: Any) -> list[Any]:
    """The arguments, with each labelled one put in the order of the first labelled one.

    `axis` says which axis of a DataFrame holds the labels. pandas' default index (0, 1, and so on)
    counts as labels only if the other argument has the same ones.
    """
    found = {name: _labels(values, axis) for name, values in arguments.items()}
    labelled = {name: labels for name, labels in found.items() if labels is not None}
    if len(labelled) < 2:
        return list(arguments.values())
    plain = {name for name, labels in labelled.items() if _is_default(labels)}
    first = next(iter(labelled))
    result = dict(arguments)
    for name, labels in labelled.items():
        values, order = arguments[name], labelled[first]
        same = _same(labels, order)
        if not same and set(labels) != set(order) and plain & {name, first} and is_pandas(values):
            if name not in plain:
                first = name
            continue
        if not same:
            _require_match(name, labels, first, order)
        if (mapping := as_mapping(values)) is not None:
            result[name] = [mapping[label] for label in order]
        elif not same:
            result[name] = values.reindex(order, axis=min(axis, values.ndim - 1))
    return list(result.values())


def order_of(*arguments: object, axis: int = 0) -> list[Hashable] | None:
    """The labels of the first argument that has any, other than pandas' default index."""
    found = (_labels(values, axis) for values in arguments)
    return next((list(each) for each in found if each is not None and not _is_default(each)), None)


def in_order(x: Any, order: Sequence[Hashable] | None) -> Any:
    """Put `x` in the `order` of its problem's labels, if both `x` and the problem have labels."""
    if order is None or order_of(x) in (None, list(range(len(order)))):
        return x
    return aligned(**{"the problem": dict.fromkeys(order), "x": x})[1]


def counts_by_position(positions: Any, weights: Any) -> Any:
    """Put weights that come from pandas' `value_counts` in the order of `positions`.

    `value_counts` labels each count with its position, but sorts by count. Other weights are
    returned as they are.
    """
    name = positions.name if is_pandas(positions) and positions.ndim == 1 else None
    is_count = name in ("count", "proportion")
    if is_count and positions.index.dtype.kind in "fi" and not _is_default(positions.index):
        raise InputError("demand looks like value_counts; pass its index, with it as the weights")
    if not is_pandas(weights) or is_pandas(positions) or weights.index.dtype.kind not in "fi":
        return weights
    if (
        _is_default(weights.index)
        or not isinstance(positions, Sized)
        or len(positions) != len(weights)
    ):
        return weights
    order = list(cast(Iterable[Hashable], positions))
    labelled = weights.index.is_unique and weights.index.isin(order).all()
    return weights.reindex(order) if labelled else weights


def _labels(values: Any, axis: int) -> Any:
    if is_pandas(values):
        return values.axes[min(axis, values.ndim - 1)]
    mapping = as_mapping(values)
    return None if mapping is None else list(mapping)


def _same(labels: Any, order: Any) -> bool:
    if isinstance(labels, list) or isinstance(order, list):
        return list(labels) == list(order)
    return bool(labels.equals(order))


def _is_default(labels: Any) -> bool:
    """Whether the labels are pandas' default index: 0, 1, and so on, with no name."""
    if isinstance(labels, list) or labels.name is not None or labels.dtype.kind != "i":
        return False
    unique_in_order = labels.is_unique and labels.is_monotonic_increasing
    return bool(
        len(labels) and unique_in_order and labels[[0, -1]].tolist() == [0, len(labels) - 1]
    )


def _require_match(name: str, labels: Any, first: str, order: Any) -> None:
    advice = "to pair them by position, pass lists or .to_numpy()"
    own, wanted = set(labels), set(order)
    if len(own) < len(labels) or len(wanted) < len(order):
        raise InputError(f"the labels of {name} and {first} differ, and some repeat; {advice}")
    for label in (*order, *labels):
        if (label in own) != (label in wanted):
            has, lacks = (name, first) if label in own else (first, name)
            raise InputError(f"{has} has the label {label!r}, which {lacks} lacks; {advice}")
