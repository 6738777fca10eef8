"""Output files: checked before the work starts, and put in place together once all are complete."""

import os
import shutil
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path

from conformap.common import Floats


@contextmanager
def staged(outputs: Mapping[str, Path | None], inputs: list[Path]) -> Iterator[dict[str, Path]]:
    """Yield a draft's path for each option that names an output. They replace the outputs on success."""
    wanted = {option: path for option, path in outputs.items() if path is not None}
    taken = {f"the input {path}": path for path in inputs}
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


def write_table(path: Path, columns: Mapping[str, Floats]) -> None:
    """With every digit needed to read the same numbers back."""
    separator = "\t" if path.suffix.lower() == ".tsv" else ","
    rows = zip(*(column.tolist() for column in columns.values()))
    with path.open("w", encoding="ascii") as file:
        file.write(separator.join(columns) + "\n")
        file.writelines(separator.join(map(repr, row)) + "\n" for row in rows)
