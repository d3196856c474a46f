"""Results on disk: one JSON object per line, each flushed as its run finishes."""

import json
import os
import sys
from pathlib import Path
from typing import Self

from locmodels import InputError
from locmodels.core.solution import plain
from locmodels.support.aliases import Json

FORMAT, VERSION = "locmodels-bench", 1
COLUMNS = (
    *("format", "version", "key", "suite", "instance", "fingerprint", "problem", "family", "size"),
    *("method", "solver", "solver_used", "solver_options", "repeat"),
    *("tol", "time_limit", "memory_limit", "threads"),
    *("status", "reason", "objective", "bound", "gap", "resolution"),
    *("best_objective", "best_bound"),
    *("seconds", "build_seconds", "solve_seconds", "peak_memory_mb", "idle_memory_mb"),
    *("rows", "columns", "nonzeros", "binaries", "nodes", "lp_bound", "versions", "hardware"),
)
_LATER_COLUMNS = ("solver_version", "sense")  # files from earlier releases lack these
Row = dict[str, Json]


class Store:
    """An open results file, with its `rows` by key.

    It holds a lock on the file, which the system releases however this process ends.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            self._file = path.open("a+b", buffering=0)
        except OSError as error:
            raise InputError(f"cannot write {path}: {error.strerror}") from None
        try:
            self._lock()
            self.rows = self._read()
        except BaseException:
            self._file.close()
            raise

    def _lock(self) -> None:
        self._file.seek(0)
        try:
            if sys.platform == "win32":
                import msvcrt

                msvcrt.locking(self._file.fileno(), msvcrt.LK_NBLCK, 1)
            else:
                import fcntl

                fcntl.flock(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except (BlockingIOError, PermissionError):
            raise InputError(f"another benchmark is writing to {self.path}") from None

    def _read(self) -> dict[str, Row]:
        data = self._file.read()
        *lines, tail = data.split(b"\n")
        rows = [self._parse(line, number) for number, line in enumerate(lines, 1) if line.strip()]
        if tail.strip():
            opening = json.dumps({"format": FORMAT})[:-1].encode()
            try:
                json.loads(tail)
                torn = False
            except ValueError:
                torn = opening.startswith(tail[: len(opening)])
            if torn:  # the campaign was killed while writing this row, so the run is repeated
                self._file.truncate(len(data) - len(tail))
            else:
                rows.append(self._parse(tail, len(lines) + 1))
                self._file.write(b"\n")
        return {row["key"]: row for row in rows}

    def _parse(self, line: bytes, number: int) -> Row:
        try:
            row: Row = json.loads(line)
            newer = row["format"] == FORMAT and row["version"] > VERSION
            if not newer and (row["format"] != FORMAT or not set(COLUMNS) <= set(row)):
                raise ValueError
        except (ValueError, KeyError, TypeError):
            raise InputError(
                f"{self.path}, line {number} is not a benchmark row; remove it, or choose "
                "another folder"
            ) from None
        if newer:
            raise InputError(
                f"{self.path} has format version {row['version']}; upgrade locmodels to read it"
            )
        return row

    def append(self, values: Row) -> Row:
        row: Row = plain(
            dict.fromkeys(COLUMNS + _LATER_COLUMNS)
            | values
            | {"format": FORMAT, "version": VERSION}
        )
        line = memoryview(json.dumps(row).encode() + b"\n")
        try:
            while line:
                line = line[self._file.write(line) :]
            os.fsync(self._file.fileno())
        except OSError as error:
            raise InputError(f"cannot write {self.path}: {error.strerror}") from None
        self.rows[row["key"]] = row
        return row

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *details: object) -> None:
        self._file.close()
