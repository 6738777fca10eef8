"""The ``conformap`` command."""

import os
import re
import sys
import traceback
import warnings
from collections.abc import Sequence
from contextlib import suppress
from typing import TextIO

from conformap.cli.commands import run
from conformap.cli.options import parse_arguments
from conformap.cli.reports import as_json, as_text
from conformap.explorer import NoDisplayError

__all__ = ["main"]

# How the system, GEOS, threads and the loader of libraries say it.
_NO_MEMORY = re.compile(r"Cannot allocate memory|bad_alloc|can't start new thread|failed to map segment")


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command.

    Parameters
    ----------
    argv : list of str, optional
        The arguments, by default those of the process.

    Returns
    -------
    int
        The exit status: 0, 1 if the tolerance was not met, 2 for bad input, 3 for a lack of memory,
        70 for a fault in conformap, 130 if interrupted, or 141 if the output was closed.

    Examples
    --------
    >>> from conformap.cli import main
    >>> main(["map", "no-such-file.csv"])
    2
    """
    try:
        try:
            return _status(sys.argv[1:] if argv is None else argv)
        finally:
            _flush(sys.stdout)  # so that a closed pipe or a full disk shows here, and not at exit
    except BrokenPipeError:
        _drop_unwritten()
        return 141  # as if by SIGPIPE
    except KeyboardInterrupt:
        return _failure(130, "interrupted")
    except Exception as error:
        return _failure(*_diagnosis(error))


def _diagnosis(error: Exception) -> tuple[int, str]:
    """The status is never Python's own 1, which here means that a result was written."""
    if isinstance(error, MemoryError) or (
        not isinstance(error, ValueError) and _NO_MEMORY.search(str(error))
    ):
        return 3, "out of memory; try a larger --tol, a simpler shape, or fewer points or pixels"
    if isinstance(error, OSError) and error.filename:
        return 2, f"{error.filename}: {error.strerror}"
    if isinstance(error, OSError | ValueError | ImportError | NoDisplayError):
        return 2, str(error)
    traceback.print_exception(error)
    return 70, "this is a fault in conformap, and not in the input"


def _status(argv: Sequence[str]) -> int:
    # Warnings wait for the end, so that a refusal is the only line on stderr.
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("ignore")
        warnings.simplefilter("always", UserWarning)
        warnings.simplefilter("always", RuntimeWarning)
        warnings.simplefilter("ignore", DeprecationWarning)  # some libraries' are also UserWarnings
        arguments = parse_arguments(argv)
        report = run(arguments)
    for message in dict.fromkeys(str(warning.message) for warning in caught):
        _say("warning", message)
    if report is None:
        return 0
    print(as_json(report) if arguments.json else as_text(report))
    return 0 if report["converged"] else 1


def _failure(status: int, message: str) -> int:
    with suppress(OSError):
        _say("error", message)
    _drop_unwritten()
    return status


def _flush(stream: TextIO | None) -> None:
    if stream is not None:  # it is None if the process was started without it
        stream.flush()


def _drop_unwritten() -> None:
    """Python would try again at exit, print a complaint, and change the status."""
    for stream in sys.stdout, sys.stderr:
        try:
            _flush(stream)
        except OSError:
            with suppress(OSError), open(os.devnull, "wb") as sink:
                os.dup2(sink.fileno(), stream.fileno())


def _say(kind: str, message: str) -> None:
    line = "".join(character if character.isprintable() else "?" for character in " ".join(message.split()))
    print(f"conformap: {kind}: {line}", file=sys.stderr)
