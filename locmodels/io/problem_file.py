"""Save and load problems as versioned JSON. docs/files.md describes the format.

The readers and writers are imported on first use, to keep `import locmodels` quick.
"""

import math
import os
import reprlib
from collections.abc import Mapping

import numpy as np

from locmodels.core import registry
from locmodels.core.kind import AnyKind, Kind
from locmodels.core.problem import Problem
from locmodels.spatial.distances import Distances
from locmodels.support import checks, limits
from locmodels.support.aliases import Json
from locmodels.support.errors import InputError, TooLargeError
from locmodels.support.lazy import resolve

FORMAT, VERSION = "locmodels-problem", 3


def save(problem: Problem, path: str | os.PathLike[str]) -> None:
    """Write a problem to a JSON file, from which `load` gives it back exactly.

    Use this for storing a problem: later versions of locmodels can read the file. A pickle is only
    for one version, as when a problem is sent to another process. If writing fails, an existing
    file is left as it was.

    Parameters
    ----------
    problem : Problem
        Its labels must be text, numbers, or tuples of them, and any distribution must be one that
        `scipy.stats` knows by name. A graph is saved as the problem uses it, without its other
        attributes.
    path : str or path
        The file to write.

    Examples
    --------
    >>> import locmodels as lm
    >>> from tempfile import TemporaryDirectory
    >>> with TemporaryDirectory() as folder:
    ...     lm.save(lm.PMedian([[1, 5], [4, 2]], p=1), f"{folder}/problem.json")
    ...     lm.load(f"{folder}/problem.json").p
    1
    """
    from locmodels.io.atomic import write_text

    write_text(path, dumps(problem))


def load(path: str | os.PathLike[str]) -> Problem:
    """Read a problem file that `save` or `--save` wrote.

    Unlike a pickle, the file holds only data, and nothing in it is executed.

    Parameters
    ----------
    path : str or path
        The file, which may be compressed.

    Returns
    -------
    Problem
        A problem of the kind that was saved. Its data are checked as any other input is.

    Raises
    ------
    InputError
        If the file is not a valid problem file, or has a newer format than this version reads.

    Examples
    --------
    >>> import locmodels as lm
    >>> from tempfile import TemporaryDirectory
    >>> with TemporaryDirectory() as folder:
    ...     lm.save(lm.PCenter([[1, 5], [4, 2]], p=1), f"{folder}/problem.json")
    ...     problem = lm.load(f"{folder}/problem.json")
    >>> lm.solve(problem).objective
    4.0
    """
    import json

    from locmodels.io import formats
    from locmodels.io.input_file import InputFile

    file = InputFile(path)
    formats.refuse(file, "a problem file", "JSON")
    text = file.text
    try:
        return _decode(json.loads(text, object_pairs_hook=_without_repeats))
    except InputError as error:
        raise type(error)(f"{file.name}: {error}") from None
    except json.JSONDecodeError as error:
        raise InputError(f"{file.name} is not valid JSON: {error}") from None
    except RecursionError:
        raise TooLargeError(f"{file.name} is nested more than {limits.NESTING} deep") from None
    except KeyError as error:
        raise InputError(f"{file.name} lacks the entry {error}") from None
    except (TypeError, ValueError, AttributeError, OverflowError) as error:
        raise InputError(f"{file.name} is not a valid problem file: {error}") from None


def dumps(problem: Problem) -> str:
    """The text of the problem's file."""
    import json

    kind = registry.kind_of(problem)
    if not kind.fields:
        raise InputError(f"a {kind.problem.__name__} cannot be saved: its Kind lists no fields")
    if kind.to_record:
        fields = resolve(kind.to_record)(problem)
    else:
        fields = {name: encode(getattr(problem, name)) for name in kind.fields}
    # A kind raises the version in `fields` only if it must, so that older releases can read the
    # rest.
    record = {"format": FORMAT, "version": 1, "kind": problem.kind, **fields}
    lines = (f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in record.items())
    return "{\n" + ",\n".join(lines) + "\n}\n"


def encode(value: object) -> Json:
    """One field of a problem, in JSON's types."""
    if isinstance(value, Distances):
        return {"distances": value.to_record()}
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, tuple | list):
        return list(map(encode, value))
    if isinstance(value, float):
        return value if math.isfinite(value) else None  # a free side of the bounds
    if isinstance(value, str | int | None):
        return value
    if isinstance(value, Mapping | set | frozenset):
        raise InputError(
            f"a {type(value).__name__} cannot be saved in a problem file; keep the field as a list "
            "or an array, or give the Kind to_record and from_record"
        )
    from locmodels.io import distributions

    return distributions.encode(value)


def _without_repeats(pairs: list[tuple[str, Json]]) -> dict[str, Json]:
    record = dict(pairs)
    if len(record) < len(pairs):
        keys = [key for key, _ in pairs]
        raise InputError(f"the entry {max(keys, key=keys.count)!r} appears twice")
    return record


def _decode(record: Json) -> Problem:
    if not isinstance(record, dict) or record.pop("format", None) != FORMAT:
        raise InputError(f'this is not a problem file: it lacks "format": "{FORMAT}"')
    version = checks.count(record.pop("version"), "version")
    if version > VERSION:
        raise InputError(
            f"its format version is {version}, newer than the {VERSION} that this locmodels "
            "reads; upgrade locmodels"
        )
    _require_shallow(record)
    kind: Kind[Problem] = _kind_named(record.pop("kind"))
    for name in record:
        checks.choice(name, "entry", kind.fields)
    if kind.from_record:
        return resolve(kind.from_record)(**record)
    return kind.problem(**{name: decode(value) for name, value in record.items()})


def decode(value: Json) -> object:
    """The reverse of `encode`."""
    from locmodels.io import distributions

    if isinstance(value, dict) and list(value) == ["distances"]:
        return Distances.from_record(value["distances"])
    if isinstance(value, list):
        return [distributions.decode(item) if isinstance(item, dict) else item for item in value]
    return value


def _kind_named(name: Json) -> AnyKind:
    found = next((kind for kind in registry.kinds() if kind.name == name), None)
    if found is None:
        known = ", ".join(kind.name for kind in registry.kinds())
        raise InputError(
            f"unknown kind {reprlib.repr(name)}; choose from {known}, or install the package that "
            "declares it"
        )
    return found


def _require_shallow(record: Json) -> None:
    level = [record]
    for _ in range(limits.NESTING):
        inside = (
            item for each in level for item in (each.values() if isinstance(each, dict) else each)
        )
        if not (level := [item for item in inside if isinstance(item, dict | list)]):
            return
    raise TooLargeError(f"it is nested more than {limits.NESTING} deep")
