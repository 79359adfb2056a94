"""The files that data were read from, which no export may replace.

They are remembered for the whole process, and not by each result. A user often changes a frame
between reading it and analysing it, and the result then cannot know where its data came from.
"""

from __future__ import annotations

from pathlib import Path
from typing import TypeAlias
from weakref import WeakValueDictionary

from ._errors import InputError
from ._typing import FilePath

#: A file's device, number and time of change. It stays the same under another name.
Identity: TypeAlias = tuple[int, int, int]
#: In a folder of data, such as a Zarr store, files with these endings are earlier exports.
_EXPORT_ENDINGS = (".html", ".xlsx", ".csv", ".tex", ".rds", ".nc", ".png", ".svg", ".pdf")

_read_paths: set[Path] = set()
_read_files: set[Identity] = set()
#: What the files hold that we wrote or loaded, in the words of `check_replaceable`.
_contents: dict[Identity, str] = {}


class Origin:
    """The mark that a loaded table passes on to all that is made from it."""


#: For each saved table that was loaded, its mark, for as long as anything bears it.
_in_use: WeakValueDictionary[Identity, Origin] = WeakValueDictionary()
SAVED_TABLE = "a saved table"
SAVED_RESULT = "a saved result"


def _identity(file: Path) -> Identity:
    status = file.stat()
    return status.st_dev, status.st_ino, status.st_mtime_ns


def note_read(path: FilePath) -> None:
    """Remember that data are read from this file or folder."""
    file = Path(path).expanduser().resolve()
    if file.exists():
        _read_paths.add(file)
        _read_files.add(_identity(file))


def note_content(path: FilePath, content: str) -> None:
    """Remember that this file is an export of ours, and of what."""
    _contents[_identity(Path(path).expanduser())] = content


def origin_of(path: FilePath) -> Origin:
    """The mark for a table that is loaded from this file."""
    return _in_use.setdefault(_identity(Path(path).expanduser()), Origin())


def check_replaceable(path: FilePath, content: str | None = None) -> None:
    """Refuse to replace an input. An export that was read back may give way to its like."""
    file = Path(path).expanduser().resolve()
    if not file.exists():
        _read_paths.discard(file)
        return
    identity = _identity(file)
    held = _contents.get(identity)
    if content is not None and held == content:
        return
    if {held, content} == {SAVED_TABLE, SAVED_RESULT} and identity not in _in_use:
        return  # No result that still exists was made from this file.
    is_in_store = file.suffix not in _EXPORT_ENDINGS and not _read_paths.isdisjoint(file.parents)
    if file in _read_paths or identity in _read_files or is_in_store:
        raise overwriting(path)


def overwriting(path: FilePath) -> InputError:
    return InputError(
        f"{path} is the input file of some data, and would be overwritten. Write to another file."
    )
