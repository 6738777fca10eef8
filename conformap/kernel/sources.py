"""The kernel's C files, and the names of the libraries that are built from them.

The build reads this file too, so it imports nothing of the package.
"""

import sys
import zlib
from functools import cache
from pathlib import Path

SOURCES = Path(__file__).parent / "c"
LIBRARIES = Path(__file__).parent / "lib"


@cache
def _checksum() -> int:
    return zlib.crc32(b"".join(path.read_bytes() for path in sorted(SOURCES.glob("*.[ch]"))))


def library_name(lanes: int) -> str:
    """It changes with the sources, so that a stale library is never given the tables of a newer one."""
    return f"kernel-{_checksum():08x}-{lanes}.{'dll' if sys.platform == 'win32' else 'so'}"
