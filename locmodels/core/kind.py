"""The one declaration of a problem, from which everything else learns about it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, Generic, NamedTuple, TypeVar

from locmodels.core.account import Account
from locmodels.core.method import Method
from locmodels.core.problem import Problem
from locmodels.core.solution import Solution
from locmodels.support.aliases import Json, Rng
from locmodels.support.errors import InputError
from locmodels.support.lazy import Lazy

if TYPE_CHECKING:
    from argparse import ArgumentParser, Namespace

    from matplotlib.axes import Axes

_P = TypeVar("_P", bound=Problem)


@dataclass(frozen=True)
class Command(Generic[_P]):
    """A problem's own part of its command. The options for solving and output are added to it."""

    arguments: Callable[["ArgumentParser"], None]
    read: Callable[["Namespace"], _P]
    _: KW_ONLY
    evaluates: bool = True
    """Whether `x` is a list of numbers, which `--evaluate` can take."""
    extras: Callable[[_P, "Namespace"], Mapping[str, object]] | None = None
    """Further results to print, by name."""
    method_options: tuple[str, ...] = ()
    """The arguments that go to the methods."""
    inputs: tuple[str, ...] = ("file",)
    """The arguments that name files, which no output may overwrite."""
    point: Callable[[_P, Sequence[str]], object] | None = None
    """Reads the words of `--evaluate`, if they are more than a list of numbers."""
    trades_off: bool = False
    """Whether it takes `--tradeoff`."""
    example: str = ""
    """What may follow `locmodels`, for the end of its `--help`."""


class FileInstance(NamedTuple):
    """A benchmark instance from a file in a published format."""

    name: str
    problem: Problem
    family: str
    size: int


@dataclass(frozen=True)
class Kind(Generic[_P]):
    """A problem with its methods, the preferred one first. Its name is `problem.kind`.

    Whatever is `Lazy` may be given as "module:name", to put off the import.
    """

    problem: type[_P]
    methods: Sequence[Method]
    _: KW_ONLY
    fields: tuple[str, ...] = ()
    """The entries of its file: by default, both arguments and attributes of the problem."""
    to_record: Lazy[Callable[[_P], Mapping[str, Json]]] | None = None
    from_record: Lazy[Callable[..., _P]] | None = None
    samples: Callable[[], Mapping[str, _P]] = dict
    """Small problems by title, for the demo and for warming up benchmarks."""
    families: Sequence[Callable[[Rng, int], _P]] = ()
    """Each is known by its name, with hyphens. Its docstring says what the size counts."""
    instance_files: Mapping[str, Lazy[Callable[[Path, str], FileInstance | None]]] = field(
        default_factory=dict
    )
    """By what such files are called. A reader gets a file and `sites`, and may decline."""
    summary: str = ""
    command: Lazy[Command[_P]] | None = None
    command_name: str = ""
    """If it is not the kind's own, as when one command serves several problems."""
    picture: Lazy[Callable[[_P, Solution, "Axes"], None]] | None = None
    account: Lazy[Callable[[_P, Solution], Account]] | None = None
    """Its answer in words and tables, for `lm.plan`."""
    explain: Lazy[Callable[[_P, Solution], Mapping[str, Sequence[NamedTuple]]]] | None = None
    """Tables, by name, that a command prints below that of the units."""

    def __post_init__(self) -> None:
        is_problem = isinstance(self.problem, type) and issubclass(self.problem, Problem)
        if not (is_problem and isinstance(getattr(self.problem, "kind", None), str)):
            raise InputError(f"{self.problem!r} must subclass lm.Problem, and name its `kind`")
        for method in self.methods:
            if not (isinstance(method, Method) and issubclass(method.problem, self.problem)):
                raise InputError(f"{method!r} is not an lm.Method for {self.problem.__name__}")

    @property
    def name(self) -> str:
        return self.problem.kind


AnyKind = Kind[Any]
