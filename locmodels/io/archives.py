"""Look inside gzip, bzip2, xz and zip files, without unpacking them to disk."""

import re
from collections.abc import Callable
from functools import partial
from importlib import import_module
from pathlib import PurePosixPath
from typing import IO

from locmodels.support.errors import InputError

Opener = Callable[[], IO[bytes]]
MOST_LAYERS = 4
ZIP = b"PK\x03\x04"
_STREAMS = {"gzip": rb"\x1f\x8b\x08", "bz2": rb"BZh[1-9](1AY&SY|\x17rE8P)", "lzma": rb"\xfd7zXZ\0"}
_NOT_DATA = re.compile(r"(^|/)(__macosx/|\.|readme|read.me|licen[cs]e|thumbs\.db)|\.(pdf|md)$")


def inside(
    opener: Opener, head: bytes, file_name: str, name: str, part: str | None, advice: str
) -> tuple[Opener, str, str | None] | None:
    """Unpack one level of a compressed file or an archive. None if there is nothing to unpack.

    It returns a function that opens the contents, their file name, and `part`. That becomes None if
    it has served to choose a file in this archive. `name` and `advice` are for error messages.
    """
    for module, mark in _STREAMS.items():
        if re.match(mark, head):
            unpacked = partial(_closing, opener, import_module(module).open)
            return unpacked, PurePosixPath(file_name).stem, part
    if not head.startswith(ZIP) or (member := _member(members(opener), name, part, advice)) is None:
        return None
    from zipfile import ZipFile

    left = None if part in (member, PurePosixPath(member).name) else part
    return lambda: _closing(opener, lambda file: ZipFile(file).open(member)), member, left


def members(opener: Opener) -> list[str] | None:
    """The names of the files in a zip archive, or None if it is damaged."""
    from zipfile import BadZipFile, ZipFile

    try:
        with opener() as file, ZipFile(file) as archive:
            return [each.filename for each in archive.infolist() if not each.is_dir()]
    except BadZipFile:
        return None


def _member(names: list[str] | None, name: str, part: str | None, advice: str) -> str | None:
    """The one file to read. None for a workbook or shapefiles, whose readers open the archive."""
    if names is None or {"[Content_Types].xml", "mimetype"} & set(names):
        return None
    data = [each for each in names if not _NOT_DATA.search(each.lower())]
    for wanted in (part, None if part else "link.csv"):  # the latter is a GMNS network
        found = [each for each in data if wanted in (each, PurePosixPath(each).name)]
        if len(found) == 1 and not found[0].lower().endswith(".shp"):
            return found[0]
    if any(each.lower().endswith(".shp") for each in data):
        return None
    if len(data) != 1:
        listed = f"{', '.join(map(repr, data[:20]))}; {advice}"
        raise InputError(f"{name} holds {listed if data else 'no data file'}")
    return data[0]


def _closing(opener: Opener, unpack: Callable[[IO[bytes]], IO[bytes]]) -> IO[bytes]:
    """The unpacked stream, which also closes the file beneath it."""
    file = opener()
    try:
        stream = unpack(file)
    except BaseException:
        file.close()
        raise
    close = stream.close

    def close_both() -> None:
        close()
        file.close()

    stream.close = close_both  # type: ignore[method-assign]
    return stream
