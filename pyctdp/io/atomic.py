"""Writing that leaves any existing file whole if it fails."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from .._errors import InputError
from .._input_files import check_replaceable, note_content
from .._typing import FilePath


@contextmanager
def replacing(path: FilePath, content: str | None = None) -> Iterator[Path]:
    """A path to write to, which takes the place of ``path`` if the block succeeds.

    ``content`` says what is written, such as a result's title. See `check_replaceable`.

    The draft is made beside the target. On Windows, a file from a temporary directory would keep
    that directory's permissions, which shut other users out.
    """
    target = Path(path).expanduser().resolve()
    if not target.parent.is_dir():
        raise InputError(f"Cannot write {path}: there is no folder {target.parent}. Create it.")
    if target.exists() and not target.is_file():
        raise InputError(f"Cannot write {path}: it is not a regular file. Give a file's name.")
    check_replaceable(path, content)
    draft = target.with_name(f".pyctdp-{secrets.token_hex(8)}{target.suffix}")
    try:
        with suppress(FileNotFoundError):
            target.open("rb+").close()
        draft.touch(exist_ok=False)
    except PermissionError:
        raise InputError(
            f"Cannot write {path}: it or its folder is read-only, or another program holds it. "
            "Close it, or give another path."
        ) from None
    try:
        if target.exists():
            shutil.copymode(target, draft)
        yield draft
        with draft.open("rb+") as written:
            os.fsync(written.fileno())
        if target.exists() and hasattr(os, "chown"):
            with suppress(PermissionError):
                os.chown(draft, target.stat().st_uid, target.stat().st_gid)
        draft.replace(target)
        if content is not None:
            note_content(target, content)
    finally:
        draft.unlink(missing_ok=True)
