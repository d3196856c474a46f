"""The files that `--demand`, `--candidates` and `--existing` name, beside a command's main file."""

import os
from argparse import Namespace
from contextlib import suppress
from dataclasses import replace

from locmodels.io.tables.arguments import table_options_of
from locmodels.io.tables.conditions import SharedConditions
from locmodels.io.tables.place_lists import PlaceList
from locmodels.io.tables.stated_systems import StatedCrs
from locmodels.support.errors import InputError


class FurtherFiles:
    """They are opened first, because they decide how `--where` and `--crs` affect the main file."""

    def __init__(self, options: Namespace) -> None:
        self._options, self._shared = options, SharedConditions(options.where)
        self._lists: dict[tuple[str, str], PlaceList] = {}
        self.demand, self.candidates = (
            self._open(role, path) if (path := vars(options).get(role)) else None
            for role in ("demand", "candidates")
        )
        for text in filter(
            os.path.isfile, [*options.existing, *(vars(options).get("current") or ())]
        ):
            with suppress(InputError):  # it may be the name of a site too
                self.existing(text)
        self.main_options = replace(table_options_of(options), shared=self._shared)
        is_needed = options.crs and any(each.lacks_a_system for each in self._lists.values())
        self.main_crs = StatedCrs(options.crs, corrects=not is_needed)

    def existing(self, path: str) -> PlaceList:
        return self._open("existing", path)

    def _open(self, role: str, path: str) -> PlaceList:
        if (role, path) not in self._lists:
            self._lists[role, path] = found = PlaceList.at(path, self._options, self._shared, role)
            self._shared.further.append((role, found.table.has))
        return self._lists[role, path]
