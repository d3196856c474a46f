"""Problems as versioned JSON. docs/files.md describes the format."""

import json
import math
import os
import reprlib

import numpy as np

from locmodels.core import registry
from locmodels.core.kind import AnyKind, Kind
from locmodels.core.problem import Problem
from locmodels.io import distributions, formats
from locmodels.io.atomic import write_text
from locmodels.io.input_file import InputFile
from locmodels.spatial.distances import Distances
from locmodels.support import checks, limits
from locmodels.support.aliases import Json
from locmodels.support.errors import InputError, TooLargeError
from locmodels.support.lazy import resolve

FORMAT, VERSION = "locmodels-problem", 2


def save(problem: Problem, path: str | os.PathLike[str]) -> None:
    """Write `problem` to a JSON file, atomically. `load` gives it back exactly."""
    write_text(path, dumps(problem))


def load(path: str | os.PathLike[str]) -> Problem:
    """Read a problem file. Nothing in it is executed."""
    source = InputFile(path)
    formats.refuse(source, "a problem file", "JSON")
    text = source.text
    try:
        return _decode(json.loads(text, object_pairs_hook=_without_repeats))
    except InputError as error:
        raise type(error)(f"{source.name}: {error}") from None
    except json.JSONDecodeError as error:
        raise InputError(f"{source.name} is not valid JSON: {error}") from None
    except RecursionError:
        raise TooLargeError(f"{source.name} is nested more than {limits.NESTING} deep") from None
    except KeyError as error:
        raise InputError(f"{source.name} lacks the entry {error}") from None
    except (TypeError, ValueError, AttributeError, OverflowError) as error:
        raise InputError(f"{source.name} is not a valid problem file: {error}") from None


def dumps(problem: Problem) -> str:
    kind = registry.kind_of(problem)
    if not kind.fields:
        raise InputError(f"a {kind.problem.__name__} cannot be saved: its Kind lists no fields")
    if kind.to_record:
        fields = resolve(kind.to_record)(problem)
    else:
        fields = {name: encode(getattr(problem, name)) for name in kind.fields}
    # The oldest version that holds the problem, so that older releases read what they can.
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
    return value if isinstance(value, str | int | None) else distributions.encode(value)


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
