"""Output files: checked before the work starts, and put in place together once all are complete."""

import csv
import os
import re
import shutil
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path

import numpy as np

from conformap.common import Floats
from conformap.io.companions import companions
from conformap.io.tables.numerals import is_number

# Where a formula could start. In much of the world, a spreadsheet cuts a line at semicolons.
_FORMULA = re.compile(r"""(?:^|(?<=[;\t]))(?=[\s"]*[-+=@－＋＝＠].)""")


@contextmanager
def staged(outputs: Mapping[str, Path | None], inputs: list[Path]) -> Iterator[dict[str, Path]]:
    """Yield a draft's path for each option that names an output. They replace the outputs on success."""
    wanted = {option: path for option, path in outputs.items() if path is not None}
    taken = {f"the input {path}": path for path in inputs}
    taken |= {
        f"{other.name}, a part of the input {path}": other for path in inputs for other in companions(path)
    }
    for option, path in wanted.items():
        _check(option, path, taken)
        taken[f"the file of {option}"] = path
    # A link is followed, so that it stays a link.
    targets = {option: Path(os.path.realpath(path)) for option, path in wanted.items()}
    with ExitStack() as stack:
        drafts = {}
        for option, target in targets.items():
            try:
                folder = stack.enter_context(tempfile.TemporaryDirectory(prefix=".draft-", dir=target.parent))
            except OSError as error:
                raise ValueError(f"{option} {wanted[option]}: cannot write there: {error.strerror}") from None
            drafts[option] = Path(folder, wanted[option].name)
        yield drafts
        for option, target in targets.items():
            if target.exists():
                shutil.copymode(target, drafts[option])
        for option, target in targets.items():
            os.replace(drafts[option], target)


def _check(option: str, path: Path, taken: Mapping[str, Path]) -> None:
    for role, other in taken.items():
        both_exist = path.exists() and other.exists()
        if path.samefile(other) if both_exist else os.path.realpath(path) == os.path.realpath(other):
            raise ValueError(f"{option} {path} would overwrite {role}; choose another name")
    if path.exists() and not path.is_file():
        raise ValueError(f"{option} {path} is {'a folder' if path.is_dir() else 'not a plain file'}")
    if path.exists() and not os.access(path, os.W_OK):
        raise ValueError(f"{option} {path} is write-protected")


def write_table(path: Path, columns: Mapping[str, Floats | Sequence[str]]) -> None:
    """Numbers have every digit needed to read them back, and text is written so that it stays text."""
    separator = "\t" if path.suffix.lower() == ".tsv" else ","
    titles = list(map(_as_text, columns))
    cells = [c.tolist() if isinstance(c, np.ndarray) else list(map(_as_text, c)) for c in columns.values()]
    texts = [titles, *(c for c, given in zip(cells, columns.values()) if not isinstance(given, np.ndarray))]
    # Excel tells UTF-8 only by its mark.
    encoding = "ascii" if all(text.isascii() for column in texts for text in column) else "utf-8-sig"
    with path.open("w", encoding=encoding, newline="") as file:
        writer = csv.writer(file, delimiter=separator, lineterminator=os.linesep)
        writer.writerow(titles)
        writer.writerows(zip(*cells))


def _as_text(cell: str) -> str:
    """An apostrophe keeps a spreadsheet from taking the cell for a formula."""
    return cell if is_number(cell) else _FORMULA.sub("'", cell)
