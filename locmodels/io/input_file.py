"""A user's file, or standard input, unpacked: as bytes, as text, or a few lines at a time."""

import codecs
import io
import os
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property, partial
from pathlib import Path
from typing import IO

from locmodels.io import archives, inputs
from locmodels.support import limits
from locmodels.support.errors import InputError

HEAD_BYTES = 1 << 21
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_ACCENT_IN_UTF8 = re.compile(rb"\xc3[\x80-\xbf]")
_STRAY = re.compile("[\udc80-\udcff]")

Lines = Callable[[int], bytes]
"""Reads at least so many bytes, up to the end of a line. `InputFile.decode` makes them text."""


class InputFile:
    """A file that is being read, unpacked if need be. The path "-" is standard input.

    `part` may name a file in an archive, a worksheet, a layer or a graph. `how_to_choose` is the
    advice that is given if there are several.
    """

    def __init__(
        self,
        path: str | os.PathLike[str],
        encoding: str | None = None,
        part: str | None = None,
        *,
        how_to_choose: str = "choose one with --sheet",
    ) -> None:
        if not isinstance(path, str | os.PathLike):
            raise InputError(f"expected the path of a file, got {type(path).__name__}")
        self.name = "standard input" if path == "-" else os.fspath(path)
        self.part, self.how_to_choose, self.guessed_code_page = part, how_to_choose, False
        self.path: Path | None = None
        """The file on disk, or None if the data come from a pipe or were unpacked."""
        self._open: archives.Opener
        self.head: bytes
        file = Path(path)
        with self._explaining_errors():
            inputs.record(sys.stdin.buffer if path == "-" else file)
            if path != "-" and file.is_file():
                limits.require_at_most(file.stat().st_size, limits.FILE_BYTES, f"bytes in {path}")
                self.path, self._open = file, lambda: file.open("rb")
            else:
                self._open = partial(io.BytesIO, self._read_pipe(file, path == "-"))
            self._unpack(file.name)
        self.encoding = self._checked(encoding)
        """The encoding that the user named."""
        self._encoding = self.encoding or self._checked(self._marked_encoding())

    def _read_pipe(self, pipe: Path, is_standard: bool) -> bytes:
        """All the bytes of a pipe, which can be read only once."""
        if is_standard:
            return self._all_of(sys.stdin.buffer)
        with pipe.open("rb") as file:
            return self._all_of(file)

    def _unpack(self, file_name: str) -> None:
        for _ in range(archives.MOST_LAYERS):
            with self._open() as file:
                self.head = file.read(HEAD_BYTES)
            self.suffix = Path(file_name).suffix.lower()
            inner = archives.inside(
                self._open, self.head, file_name, self.name, self.part, self.how_to_choose
            )
            if inner is None:
                return
            (self._open, file_name, self.part), self.path = inner, None
        raise InputError(f"{self.name} is packed too many times; unpack it first")

    @property
    def is_large(self) -> bool:
        return len(self.head) == HEAD_BYTES

    @cached_property
    def data(self) -> bytes:
        if not self.is_large:
            return self.head
        with self._explaining_errors(), self._open() as file:
            return self._all_of(file)

    @cached_property
    def start(self) -> str:
        """The first lines of the text, which are enough to tell its format."""
        with self.lines() as read:
            text = self.decode(read(HEAD_BYTES // 8))
        if not text or (text.isspace() and len(self.head) < HEAD_BYTES // 8):
            raise InputError(f"{self.name} is empty")
        return text

    @cached_property
    def text(self) -> str:
        with self.lines() as read:
            return self.start and self.decode(b"".join(iter(partial(read, 1 << 24), b"")))

    @contextmanager
    def lines(self) -> Iterator[Lines]:
        with self._explaining_errors():
            file = self._open()
        recoded = self._encoding not in (None, "utf-8")
        text = io.TextIOWrapper(file, self._encoding, newline="") if recoded else None
        total = 0

        def read(size: int) -> bytes:
            nonlocal total
            with self._explaining_errors():
                if text is None:
                    block = file.read(size) + file.readline(limits.FILE_BYTES)
                else:
                    block = (text.read(size) + text.readline(limits.FILE_BYTES)).encode()
            first, total = total == 0, total + len(block)
            limits.require_at_most(total, limits.FILE_BYTES, f"bytes in {self.name}")
            while first and block.startswith(codecs.BOM_UTF8):
                block = block[len(codecs.BOM_UTF8) :]
            return block.rstrip(b"\x1a")

        with file:
            yield read

    def decode(self, raw: bytes) -> str:
        """Decode UTF-8. If that fails and no encoding was stated, fall back on cp1252."""
        if b"\0" in raw:
            raise InputError(f"{self.name} is not text, nor of any format that locmodels reads")
        try:
            return raw.decode()
        except UnicodeError as error:
            if self._encoding:
                raise InputError(f"{self.name} is not valid {self._encoding}: {error}") from None
        self.guessed_code_page = True
        text = raw.decode("utf-8", "surrogateescape")
        sound = len(raw) - len(text)
        if sound and (_ACCENT_IN_UTF8.search(raw) or sound > len(_STRAY.findall(text))):
            # UTF-8 with stray bytes, or files of two encodings joined.
            return _STRAY.sub(lambda stray: _decode_cp1252(bytes([ord(stray[0]) - 0xDC00])), text)
        return _decode_cp1252(raw)

    @contextmanager
    def _explaining_errors(self) -> Iterator[None]:
        try:
            yield
        except (InputError, MemoryError):
            raise
        except UnicodeError as error:
            raise InputError(f"{self.name} is not valid {self._encoding}: {error}") from None
        except Exception as error:  # each kind of archive raises its own error for a damaged file
            reason = getattr(error, "strerror", None) or f"it is damaged or locked ({error})"
            raise InputError(f"cannot read {self.name}: {reason}") from None

    def _all_of(self, file: IO[bytes]) -> bytes:
        blocks, size = [], 0
        while block := file.read(1 << 24):
            blocks.append(block)
            size += len(block)
            limits.require_at_most(size, limits.FILE_BYTES, f"bytes in {self.name}")
        return b"".join(blocks)

    def _checked(self, encoding: str | None) -> str | None:
        try:
            b"    ".decode(encoding or "utf-8", "ignore")
        except LookupError:
            raise InputError(f"{self.name}: unknown encoding {encoding!r}") from None
        return encoding and codecs.lookup(encoding).name

    def _marked_encoding(self) -> str | None:
        for mark, encoding in (*_MARKS, (codecs.BOM_UTF8, "utf-8")):
            if self.head.startswith(mark):
                return encoding
        start = self.head[:2000]
        for zeros, others, order in ((1, 0, "le"), (0, 1, "be")):
            if start[zeros::2].count(0) > len(start) / 4 > 8 * start[others::2].count(0):
                return f"utf-16-{order}"
        declared = re.match(rb"""\s*<\?xml[^>]*encoding=["']([\w.-]+)""", start)
        # An editor may save a file as UTF-8 and leave an old declaration of UTF-16 in it.
        if not declared or declared[1].lower().startswith(b"utf"):
            return None
        return declared[1].decode()


def _decode_cp1252(raw: bytes) -> str:
    """Decode as cp1252. A wrong guess harms only names, as all code pages agree on the digits."""
    return raw.decode("cp1252", "surrogateescape")
