"""Named problems to benchmark on."""

import hashlib
import os
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from locmodels import InputError, Problem, load
from locmodels.core import registry
from locmodels.io.problem_file import dumps
from locmodels.support import checks
from locmodels.support.aliases import Rng
from locmodels.support.lazy import resolve

_LARGEST_SIZE = 10_000_000


@dataclass(frozen=True)
class Instance:
    """A named problem to benchmark on.

    Parameters
    ----------
    name : str
        Its name in the results. It must be unique in its suite.
    problem : Problem
        The problem, which must be one that `lm.save` can write.
    family : str
        The group in which the report shows it.
    size : int, optional
        The number against which the report plots its time.

    Examples
    --------
    >>> import locmodels as lm
    >>> Instance("high street", lm.Patrol([0, 5, 30], half_length=7)).family
    'own'
    """

    name: str
    problem: Problem
    family: str = "own"
    size: int | None = None

    def __post_init__(self) -> None:
        registry.require_problem(self.problem)

    @cached_property
    def fingerprint(self) -> str:
        """A hash of the problem's data, so that results are not reused after the data change."""
        return hashlib.sha256(dumps(self.problem).encode()).hexdigest()[:20]


def families() -> dict[str, Callable[[Rng, int], Problem]]:
    """The instance generators of every Kind, by name."""
    found: dict[str, Callable[[Rng, int], Problem]] = {}
    for build in (build for kind in registry.kinds() for build in kind.families):
        found.setdefault(build.__name__.replace("_", "-"), build)
    return found


def family(name: str, sizes: Iterable[int], seeds: Iterable[int] = (0,)) -> list[Instance]:
    """Generate random instances from a named family.

    Parameters
    ----------
    name : str
        The family. `locmodels bench --list` shows them all, and what the size of each counts.
    sizes : iterable of int
        The sizes to generate.
    seeds : iterable of int
        The random seeds. The same size and seed always give the same instance.

    Returns
    -------
    list of Instance
        One instance for each size and seed.

    Examples
    --------
    >>> [each.name for each in family("patrol-clusters", sizes=[100], seeds=[0, 1])]
    ['patrol-clusters-100-s0', 'patrol-clusters-100-s1']
    """
    build = families()[checks.choice(name, "family", families())]
    for label, values in (("sizes", sizes), ("seeds", seeds)):
        if not isinstance(values, Iterable):
            raise InputError(f"{label} must be a list, got {values!r}")
    seeds = [checks.count(seed, "a seed", minimum=0) for seed in seeds]
    return [
        Instance(f"{name}-{size}-s{seed}", build(np.random.default_rng(seed), size), name, size)
        for size in (checks.count(size, "a size", limit=_LARGEST_SIZE) for size in sizes)
        for seed in seeds
    ]


def from_path(path: str | os.PathLike[str], sites: str = "nodes") -> list[Instance]:
    """Read instances from a file, or from all the files in a folder.

    Parameters
    ----------
    path : str or path
        A problem file from `lm.save`, a published instance such as an OR-Library graph, or a folder
        of those. A folder's other files are ignored.
    sites : str
        For a graph, where its centres may be, as `sites` in `lm.NetworkCenter`.

    Returns
    -------
    list of Instance
        The instances, in the natural order of the files' names.

    Examples
    --------
    >>> import tempfile
    >>> import locmodels as lm
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     lm.save(lm.Patrol([0, 5, 30], half_length=7), Path(folder, "street.json"))
    ...     [each.name for each in from_path(folder)]
    ['street']
    """
    path = Path(path)
    if not path.is_dir():
        return [_published(path, sites) or _saved(path)]
    files = sorted(
        path.iterdir(), key=lambda file: re.sub(r"\d+", lambda run: run[0].zfill(12), file.name)
    )
    found = (
        _published(file, sites) or (file.suffix.lower() == ".json" and _saved(file))
        for file in files
    )
    if not (instances := [instance for instance in found if instance]):
        formats = (f" and no {name}" for kind in registry.kinds() for name in kind.instance_files)
        raise InputError(f"{path} holds no problem files (.json){''.join(formats)}")
    return instances


def _published(file: Path, sites: str) -> Instance | None:
    readers = (read for kind in registry.kinds() for read in kind.instance_files.values())
    found = (resolve(read)(file, sites) for read in readers if file.is_file())
    return next((Instance(*each) for each in found if each), None)


def _saved(file: Path) -> Instance:
    problem = load(file)
    return Instance(file.stem, problem, f"own {problem.kind}")
