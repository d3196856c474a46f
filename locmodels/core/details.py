"""Details of a point that are worked out only when somebody asks for them."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property


class LazyDetails(Mapping[str, object]):
    """A trade-off holds a thousand solutions, and cannot keep a dict of all customers for each."""

    def __init__(self, names: Sequence[str], work_out: Callable[[], Mapping[str, object]]) -> None:
        self._names, self._work_out = names, work_out

    @cached_property
    def _values(self) -> Mapping[str, object]:
        return self._work_out()

    def __getitem__(self, name: str) -> object:
        return self._values[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)
