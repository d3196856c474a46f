"""Match the names of places and roads, which files may spell in more than one way."""

from collections import defaultdict
from collections.abc import Hashable, Iterable

from locmodels.io.tables import spelling
from locmodels.support.display import as_code
from locmodels.support.errors import InputError


def unified(
    names: Iterable[str], match: str | None, file: str, noun: str = "node"
) -> dict[str, str]:
    """Map each spelling to one name.

    Names that differ only in case, accents or spaces are merged if `match` is "loose", kept apart
    if it is "exact", and refused if it is None.
    """
    names = dict.fromkeys(names)
    if match == "exact":
        return {name: name for name in names}
    groups = defaultdict(list)
    for name in names:
        groups[spelling.node_key(name)].append(name)
    chosen: dict[str, str] = {}
    for group in groups.values():
        first = spelling.composed(group[0]) if len(group) > 1 else group[0]
        for other in group[1:]:
            if not match and spelling.composed(other) != first:
                raise InputError(
                    f"{file}: the {noun}s {group[0]!r} and {other!r} differ only in case, accents "
                    f"or spaces; give --match loose if they are one {noun}, or --match exact if two"
                )
        chosen |= dict.fromkeys(group, first)
    return chosen


def _unpadded(text: str) -> str:
    return spelling.skeleton(text).lstrip("0")


# The ways to compare names, from the strictest to the loosest.
_KEYS = (str, spelling.composed, spelling.node_key, _unpadded)


class NameFinder:
    """Finds the label that a text stands for. Case and accents count, unless `match` is loose."""

    def __init__(self, labels: Iterable[Hashable], match: str | None) -> None:
        self._labels, self._allowed = list(labels), {"exact": 1, None: 2}.get(match, 3)
        self._lookups: dict[int, dict[str, Hashable]] = {}

    def find(self, text: str) -> Hashable | None:
        found = (self._at(level, text) for level in range(self._allowed))
        return next((label for label in found if label is not None), None)

    def has_look_alike(self, text: str) -> bool:
        """Whether a text that was not found differs from a label only in how it is written."""
        return self._at(3, text) is not None

    def hint(self, text: str) -> str:
        """Advice to append to the error for a text that was not found."""
        if (close := self._at(2, text)) is not None:
            return f"; if {close!r} is meant, give --match loose"
        return f"; the names look like {text_of(self._labels[0])!r}" if self._labels else ""

    def _at(self, level: int, text: str) -> Hashable | None:
        key = _KEYS[level]
        if level not in self._lookups:
            self._lookups[level] = {key(text_of(label)): label for label in self._labels}
            pairs = (label for label in self._labels if isinstance(label, tuple))
            self._lookups[level] |= {key(as_code(label)): label for label in pairs}
        return self._lookups[level].get(key(text))


def text_of(label: Hashable) -> str:
    """A label as the user would type it. A node on a map is its coordinates, such as "3 4"."""
    return " ".join(f"{each:.15g}" for each in label) if isinstance(label, tuple) else str(label)
