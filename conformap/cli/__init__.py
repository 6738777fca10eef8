"""The ``conformap`` command."""

import sys
import warnings
from collections.abc import Sequence

from conformap.cli.commands import run
from conformap.cli.options import parse_arguments
from conformap.cli.reports import as_json, as_text
from conformap.explorer import NoDisplayError

__all__ = ["main"]


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command.

    Parameters
    ----------
    argv : list of str, optional
        The arguments, by default those of the process.

    Returns
    -------
    int
        The exit status: 0, 1 if the tolerance was not met, or 2 for bad input.

    Examples
    --------
    >>> from conformap.cli import main
    >>> main(["map", "no-such-file.csv"])
    2
    """
    try:
        # Warnings wait for the end, so that a refusal is the only line on stderr.
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("ignore")
            warnings.simplefilter("always", UserWarning)
            warnings.simplefilter("always", RuntimeWarning)
            warnings.simplefilter("ignore", DeprecationWarning)  # some libraries' are also UserWarnings
            arguments = parse_arguments(sys.argv[1:] if argv is None else argv)
            report = run(arguments)
    except OSError as error:
        _say("error", f"{error.filename}: {error.strerror}" if error.filename else str(error))
        return 2
    except (ValueError, ImportError, NoDisplayError) as error:
        _say("error", str(error))
        return 2
    except KeyboardInterrupt:
        _say("error", "interrupted")
        return 130
    for message in dict.fromkeys(str(warning.message) for warning in caught):
        _say("warning", message)
    if report is None:
        return 0
    print(as_json(report) if arguments.json else as_text(report))
    return 0 if report["converged"] else 1


def _say(kind: str, message: str) -> None:
    line = "".join(character if character.isprintable() else "?" for character in " ".join(message.split()))
    print(f"conformap: {kind}: {line}", file=sys.stderr)
