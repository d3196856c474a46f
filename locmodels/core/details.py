"""The details of a point, computed only when they are first read."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property


class LazyDetails(Mapping[str, object]):
    """A mapping whose keys are `names`, and whose values come from one call of `work_out`.

    A trade-off may hold a thousand solutions, and could not keep every customer's assignment for
    each of them. A pickle or a copy is a plain dict, so `work_out` need not be picklable.
    """

    def __init__(self, names: Sequence[str], work_out: Callable[[], Mapping[str, object]]) -> None:
        self._names, self._work_out = names, work_out

    @cached_property
    def _values(self) -> Mapping[str, object]:
        return self._work_out()

    def __getitem__(self, name: str) -> object:
        return self._values[name]

    def __contains__(self, name: object) -> bool:
        return name in self._names

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)

    def __reduce__(self) -> tuple[type, tuple[dict[str, object]]]:
        return dict, (dict(self),)

    def __repr__(self) -> str:
        return repr(dict(self))
