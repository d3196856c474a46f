"""The conditions of `--where`, and which of a command's files each of them applies to."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from locmodels.support.errors import InputError

HasColumn = Callable[[str], bool]
_FOR_ONE_FILE = re.compile(r"(main|demand|candidates|existing):(.+)", re.DOTALL)


class Condition(NamedTuple):
    """`is_optional` lets a table pass over the condition if none of its rows has the value."""

    column: str
    sign: str
    value: str
    is_optional: bool = False

    @classmethod
    def of(cls, text: str, has: HasColumn) -> "Condition":
        """Parse a condition. A name may contain a sign too, so `has` tells which columns exist."""
        signs = list(re.finditer(r"!=|<>|>=|<=|==|=|<|>", text))
        if not signs or not signs[0].start():
            raise InputError(f"--where takes COL=VALUE, or one of != < <= > >=; got {text!r}")
        sign = next((each for each in signs if has(text[: each.start()])), signs[0])
        meant = {"<>": "!=", "==": "="}.get(sign[0], sign[0])
        return cls(text[: sign.start()].strip(), meant, text[sign.end() :].strip())


@dataclass
class SharedConditions:
    """The conditions of a command that reads several files.

    A condition applies to every file that has its column, unless it starts with the role of one
    file, as in `demand:year=2023`. The main file gets those that no further file can take, so that
    it reports a misspelt column.
    """

    texts: Sequence[str]
    further: list[tuple[str, HasColumn]] = field(default_factory=list)
    """The role of each further file, and a test for its columns."""
    _in_main: set[str] = field(default_factory=set)

    def for_file(self, role: str, has: HasColumn) -> list[Condition]:
        if role != "main":
            own = ((text, _condition(text, role, has)) for text in self.texts)
            # A column of the same name may mean something else here, as `type` does for streets
            # and for stations.
            return [each._replace(is_optional=text in self._in_main) for text, each in own if each]
        found = []
        for text in self.texts:
            if condition := _condition(text, role, has):
                self._in_main.add(text)
                found.append(condition)
            elif not any(_condition(text, *each) for each in self.further):
                aimed = _FOR_ONE_FILE.fullmatch(text)
                if aimed and aimed[1] != "main":
                    raise InputError(f"--where {text}: no --{aimed[1]} file has that column")
                found.append(Condition.of(aimed[2] if aimed else text, has))
        return found


def _condition(text: str, role: str, has: HasColumn) -> Condition | None:
    """The condition, if it applies to a file with this role and these columns."""
    if has((whole := Condition.of(text, has)).column):
        return whole
    aimed = _FOR_ONE_FILE.fullmatch(text)
    if aimed and aimed[1] == role and has((own := Condition.of(aimed[2], has)).column):
        return own
    return None
