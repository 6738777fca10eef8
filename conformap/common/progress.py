"""A progress bar for long work."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def progress_bar(progress: bool | None, verb: str, unit: str) -> Iterator[Callable[[int, int], None]]:
    """Yield a function of (units newly planned, units newly done)."""
    if progress is not None and not isinstance(progress, bool):
        raise TypeError(f"progress must be True, False or None, not {progress!r}")
    terminal = getattr(sys.stderr, "isatty", None)
    notebook = type(sys.stdout).__module__.startswith("ipykernel")  # which shows stderr as a warning
    if not (progress or (progress is None and (notebook or (terminal and terminal())))):
        yield lambda planned, done: None
        return
    from tqdm import tqdm

    file = sys.stdout if notebook else sys.stderr
    with tqdm(total=0, desc=verb, unit=f" {unit}", delay=0 if progress else 1, leave=False, file=file) as bar:

        def advance(planned: int, done: int) -> None:
            bar.total += planned
            bar.update(done)

        yield advance
