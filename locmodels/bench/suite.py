"""What to run, from Python or from a TOML file."""

import os
import tomllib
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

from locmodels import InputError
from locmodels.bench.instances import Instance, family, from_path
from locmodels.core import registry
from locmodels.io.input_file import InputFile
from locmodels.support import checks
from locmodels.support.aliases import Json
from locmodels.support.lazy import resolve

_BUILT_IN = Path(__file__).with_name("suites")


@dataclass(frozen=True)
class Solver:
    """A solver with its options, for a Suite.

    Parameters
    ----------
    name : str
        Any name that Pyomo or cvxpy knows, or "default" for each method's own choice.
    options : mapping
        The solver's options, under its own names. They are checked now, where that is possible.
    label : str
        Its name in the results, which is `name` by default. Give one to compare several settings of
        the same solver.

    Examples
    --------
    >>> Solver("highs").label
    'highs'
    >>> Solver("highs", {"presolve": "off"}, label="no presolve").label
    'no presolve'
    """

    name: str
    options: Mapping[str, Json] = field(default_factory=dict)
    label: str = ""

    def __post_init__(self) -> None:
        if not (isinstance(self.name, str) and isinstance(self.options, Mapping)):
            raise InputError(f"a solver needs a name and a table of options, got {self.name!r}")
        if self.name == "default" and self.options:
            raise InputError("options need a named solver, not the default one")
        for check in {method.check_options for method in registry.every_method()}:
            if check and self.options:
                resolve(check)(self.name, self.options)
        object.__setattr__(self, "label", str(self.label or self.name))


@dataclass(frozen=True)
class Suite:
    """What a benchmark runs: instances × methods × solvers × repeats.

    Parameters
    ----------
    name : str
        The name in the report, and in the name of the default folder.
    instances : list of Instance
        The problems to solve.
    methods : list of str, optional
        The methods to run, each on the instances that it applies to. The default is all methods.
    solvers : list of str or Solver
        The solvers for the methods that use one. The default is each method's own choice.
    repeats : int
        How many times to make each run. The report takes the median time.
    tol : float
        The relative gap at which a run counts as optimal.
    time_limit : float
        The seconds that each run may take.
    memory_limit : float, optional
        The MB that each run may use. The default is 80% of the machine's, shared among the jobs.
    threads : int
        How many threads each run may use.

    Examples
    --------
    >>> suite = Suite("mine", family("patrol-clusters", [100]), solvers=["highs"], repeats=3)
    >>> [solver.label for solver in suite.solvers], suite.time_limit
    (['highs'], 60.0)
    """

    name: str
    instances: Sequence[Instance]
    methods: Sequence[str] | None = None
    solvers: Sequence[Any] = ("default",)
    repeats: int = 1
    tol: float = 1e-6
    time_limit: float = 60.0
    memory_limit: float | None = None
    threads: int = 1

    def __post_init__(self) -> None:
        for name in ("instances", "solvers", "methods"):
            value = getattr(self, name)
            if name == "methods" and value is None:
                continue
            if not (isinstance(value, list | tuple) and value):
                raise InputError(f"{name} must be a list that is not empty, got {value!r}")
        if not all(isinstance(instance, Instance) for instance in self.instances):
            raise InputError("instances must hold bench.Instance(name, problem)")
        known = sorted({method.name for method in registry.every_method()})
        limit = self.memory_limit
        clean = {
            "name": str(self.name),
            "methods": self.methods
            and [checks.choice(name, "method", known) for name in self.methods],
            "solvers": [
                each if isinstance(each, Solver) else Solver(each) for each in self.solvers
            ],
            "repeats": checks.count(self.repeats, "repeats", limit=10_000),
            "threads": checks.count(self.threads, "threads", limit=1024),
            "tol": checks.number(self.tol, "tol", positive=True),
            "time_limit": checks.number(self.time_limit, "time_limit", positive=True),
            "memory_limit": None
            if limit is None
            else checks.number(limit, "memory_limit", positive=True),
        }
        self.__dict__.update(clean)
        for what, names in (
            ("instance name", [instance.name for instance in self.instances]),
            ("solver label", [solver.label for solver in self.solvers]),
        ):
            if (commonest := Counter(names).most_common(1)[0])[1] > 1:
                raise InputError(f"the {what} {commonest[0]!r} is used twice")


def built_in_suites() -> list[str]:
    return sorted(path.stem for path in _BUILT_IN.glob("*.toml"))


def load_suite(name: str | os.PathLike[str]) -> Suite:
    """Load a built-in suite, or read one from a TOML file.

    Parameters
    ----------
    name : str or path
        "quick", "campaign", or a file whose name ends in `.toml`. The file's keys are the arguments
        of Suite. Each of its `instances` is a table with `family`, `sizes` and optionally `seeds`,
        or with `path` (relative to the file) and optionally `sites`.

    Returns
    -------
    Suite
        The suite, with its instances generated or read.

    Examples
    --------
    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = Path(folder, "mine.toml")
    ...     _ = path.write_text('instances = [{family = "patrol-clusters", sizes = [10, 20]}]')
    ...     suite = load_suite(path)
    >>> suite.name, len(suite.instances)
    ('mine', 2)
    """
    path = Path(name)
    if path.suffix.lower() != ".toml":
        path = _BUILT_IN / f"{checks.choice(os.fspath(name), 'suite', built_in_suites())}.toml"
    text = InputFile(path).text
    try:
        table = _entry(tomllib.loads(text), "setting", [each.name for each in fields(Suite)])
        for key in ("instances", "solvers"):
            if not isinstance(table.get(key, []), list):
                raise InputError(f"{key} must be a list; write [[{key}]] above each one")
        table["instances"] = [
            each for entry in table.get("instances", []) for each in _instances(entry, path.parent)
        ]
        table["solvers"] = list(map(_solver, table.get("solvers", ["default"])))
        table.setdefault("name", path.stem)
        return Suite(**table)
    except (tomllib.TOMLDecodeError, InputError, RecursionError) as error:
        raise InputError(f"{path}: {error}") from None


def _entry(table: Json, what: str, allowed: Sequence[str]) -> dict[str, Json]:
    """A TOML table, after checking that all its keys are `allowed`."""
    if not isinstance(table, dict):
        raise InputError(f"expected a table of {', '.join(allowed)}, got {table!r}")
    return {checks.choice(key, what, allowed): value for key, value in table.items()}


def _instances(entry: Json, folder: Path) -> list[Instance]:
    if isinstance(entry, dict) and "path" in entry:
        entry = _entry(entry, "instance setting", ["path", "sites"])
        return from_path(folder / str(entry["path"]), entry.get("sites", "nodes"))
    entry = _entry(entry, "instance setting", ["family", "sizes", "seeds", "path"])
    if not {"family", "sizes"} <= set(entry):
        raise InputError("an instance needs a family with sizes, or a path")
    return family(entry["family"], entry["sizes"], entry.get("seeds", [0]))


def _solver(entry: Json) -> Solver:
    if isinstance(entry, str):
        return Solver(entry)
    entry = _entry(entry, "solver setting", ["name", "options", "label"])
    return Solver(entry.pop("name", None), **entry)
