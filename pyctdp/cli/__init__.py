"""The command line: ``pyctdp METHOD FILE [options]``. Its flags are public; its code is not."""

from __future__ import annotations

import gc
import io
import os
import sys
import warnings
from collections.abc import Sequence

from .._errors import InputError
from .._options import set_options
from ..io.read.questions import PREVIEW_HEADING
from .arguments import UsageError, in_flags, parser
from .run import run


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command. A failure goes to standard error, with a status of 1; 2 for usage."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        args = parser().parse_args(argv)
    except UsageError as error:
        return _fail(str(error), 2)
    try:
        with warnings.catch_warnings(record=True) as caught, set_options(progress=args.progress):
            warnings.simplefilter("default", UserWarning)

            def notices() -> list[str]:
                return list(dict.fromkeys(in_flags(str(one.message)) for one in caught))

            text = run(args, notices)
        for notice in notices():
            print(f"pyctdp: notice: {notice}", file=sys.stderr)
        print(text, flush=True)
    except BrokenPipeError:
        # The reader has gone, as `head` does. Python's last flush must not complain either.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except KeyboardInterrupt:
        return _fail("Interrupted.", 130)
    except Exception as error:
        if args.traceback:
            raise
        return _fail(_wording(error), 1)
    return 0


def command() -> int:
    """`main`, for a process that then ends."""
    status = main()
    gc.freeze()  # Python would otherwise search all the libraries' objects for garbage on leaving.
    return status


def _wording(error: Exception) -> str:
    if isinstance(error, InputError | ImportError):
        return in_flags(str(error), getattr(error, "answers", ()))
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename or 'A file'}: {error.strerror}. Check the path."
    if isinstance(error, MemoryError):
        return "Out of memory. Ask for fewer axes, or read the table from Parquet or Zarr."
    return f"Unexpected {error!r}. Run again with --traceback, and report what that prints."


def _fail(message: str, status: int) -> int:
    fault, heading, rows = message.partition(PREVIEW_HEADING)
    print("pyctdp: error:", " ".join(fault.split()) + heading + rows, file=sys.stderr)
    return status
