"""The declaration of a problem, from which its command, files and benchmarks are made."""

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
    """A problem's own part of its `locmodels` command.

    The options for solving and output, such as `--method` and `--json`, are added for it.

    Parameters
    ----------
    arguments : callable
        `arguments(parser)` adds the problem's options to an `argparse.ArgumentParser`.
    read : callable
        `read(options)` makes the problem from the parsed options.
    evaluates : bool
        Whether the command offers `--evaluate`, which prints the objective of a given `x`.
    extras : callable, optional
        `extras(problem, options)` returns further results to print, by name.
    method_options : tuple of str
        The names of the parsed options that are passed on to the methods.
    inputs : tuple of str
        The names of the parsed options that hold input files. No output may overwrite those.
    point : callable, optional
        `point(problem, words)` turns the words after `--evaluate` into an `x`. By default they are
        read as numbers.
    trades_off : bool
        Whether the command offers `--tradeoff`. The problem must then set `counted`.
    example : str
        An example for the end of `--help`, without the leading `locmodels`.
    takes_budgets : bool
        Whether it also offers `--budgets`, for a trade-off in a siting problem's budget.

    Examples
    --------
    >>> import argparse
    >>> import locmodels as lm
    >>> def arguments(parser):
    ...     parser.add_argument("--at", type=float, nargs="+")
    >>> command = Command(arguments, lambda options: lm.Patrol(options.at, half_length=0))
    >>> command.arguments(parser := argparse.ArgumentParser())
    >>> command.read(parser.parse_args(["--at", "1", "2", "9"])).evaluate(3)
    3.0
    """

    arguments: Callable[["ArgumentParser"], None]
    read: Callable[["Namespace"], _P]
    _: KW_ONLY
    evaluates: bool = True
    extras: Callable[[_P, "Namespace"], Mapping[str, object]] | None = None
    method_options: tuple[str, ...] = ()
    inputs: tuple[str, ...] = ("file",)
    point: Callable[[_P, Sequence[str]], object] | None = None
    trades_off: bool = False
    example: str = ""
    takes_budgets: bool = False


class FileInstance(NamedTuple):
    """A benchmark instance that one of a Kind's `instance_files` has read from a published file.

    Parameters
    ----------
    name : str
        Its name in the results.
    problem : Problem
        The problem that the file describes.
    family : str
        The group in which the report shows it.
    size : int
        The number against which the report plots its time, such as its count of nodes.

    Examples
    --------
    >>> import locmodels as lm
    >>> FileInstance("tiny", lm.PMedian([[1, 5], [4, 2]], p=1), "tables", 2).family
    'tables'
    """

    name: str
    problem: Problem
    family: str
    size: int


@dataclass(frozen=True)
class Kind(Generic[_P]):
    """The declaration of a problem class: its methods, its file, its command and its report.

    Pass it to `lm.register`, or offer it in the entry-point group `locmodels.problems`. For
    `to_record`, `from_record`, `command`, `picture`, `account`, `explain` and the readers in
    `instance_files`, a string "module:name" may stand for the object, which is then imported only
    when it is needed.

    Parameters
    ----------
    problem : type
        The subclass of `lm.Problem`. Its class attribute `kind` names the Kind.
    methods : sequence of Method
        Its methods, the preferred one first.
    fields : tuple of str
        The entries that `lm.save` writes. Unless `to_record` and `from_record` are given, each is
        both an argument and an attribute of the problem. Benchmarks need them too.
    to_record : callable, optional
        `to_record(problem)` returns the entries to save, by name.
    from_record : callable, optional
        Makes the problem from the saved entries, which it gets as keywords.
    samples : callable
        Returns small problems by title, for `locmodels demo` and for warming up benchmarks.
    families : sequence of callable
        Generators `family(rng, size)` of benchmark instances. Each is known by its function's name,
        with hyphens for underscores, and its docstring says what the size counts.
    instance_files : mapping
        Readers of published benchmark files, by the name of the format. `read(path, sites)` returns
        a FileInstance, or None if the file has another format.
    summary : str
        The command's line in `locmodels --help`.
    command : Command, optional
        The problem's command.
    command_name : str
        The command's name, if that is not the kind's, as when several problems share a command.
    picture : callable, optional
        `picture(problem, solution, ax)` draws a solution on matplotlib axes.
    account : callable, optional
        `account(problem, solution)` returns the Account for `lm.plan`. Without it, a plan lists
        `x`.
    explain : callable, optional
        `explain(problem, solution)` returns lists of named tuples, by name. The command prints them
        as tables, below the table of the units.

    Examples
    --------
    >>> import locmodels as lm
    >>> class Depot(lm.Patrol):
    ...     kind = "depot"
    >>> median = lm.Method("median", Depot, "my_package.depots:solve")
    >>> Kind(Depot, [median], summary="place one depot on a road").name
    'depot'
    """

    problem: type[_P]
    methods: Sequence[Method]
    _: KW_ONLY
    fields: tuple[str, ...] = ()
    to_record: Lazy[Callable[[_P], Mapping[str, Json]]] | None = None
    from_record: Lazy[Callable[..., _P]] | None = None
    samples: Callable[[], Mapping[str, _P]] = dict
    families: Sequence[Callable[[Rng, int], _P]] = ()
    instance_files: Mapping[str, Lazy[Callable[[Path, str], FileInstance | None]]] = field(
        default_factory=dict
    )
    summary: str = ""
    command: Lazy[Command[_P]] | None = None
    command_name: str = ""
    picture: Lazy[Callable[[_P, Solution, "Axes"], None]] | None = None
    account: Lazy[Callable[[_P, Solution], Account]] | None = None
    explain: Lazy[Callable[[_P, Solution], Mapping[str, Sequence[NamedTuple]]]] | None = None

    def __post_init__(self) -> None:
        is_problem = isinstance(self.problem, type) and issubclass(self.problem, Problem)
        if not (is_problem and isinstance(getattr(self.problem, "kind", None), str)):
            raise InputError(f"{self.problem!r} must subclass lm.Problem, and name its `kind`")
        for method in self.methods:
            if not (isinstance(method, Method) and issubclass(method.problem, self.problem)):
                raise InputError(f"{method!r} is not an lm.Method for {self.problem.__name__}")

    @property
    def name(self) -> str:
        """The problem's `kind`."""
        return self.problem.kind


AnyKind = Kind[Any]
