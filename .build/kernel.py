"""Compile the kernel, once for each vector width of this kind of processor.

    python .build/kernel.py [--strict] [--sanitize] [FOLDER]

Installing the package runs this. By default the libraries go into the package's own folder.
"""

import argparse
import os
import platform
import runpy
import shlex
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from pathlib import Path

_NAMES = runpy.run_path(str(Path(__file__).resolve().parent.parent / "conformap" / "kernel" / "sources.py"))
SOURCES, LIBRARIES, library_name = _NAMES["SOURCES"], _NAMES["LIBRARIES"], _NAMES["library_name"]

_X86_WIDTHS = {2: [], 4: ["-mavx2", "-mfma"], 8: ["-mavx2", "-mfma", "-mavx512f", "-mavx512dq", "-mavx512vl"]}
_FLAGS = [
    "-std=gnu11",
    "-O2",
    "-shared",
    "-fPIC",
    "-fvisibility=hidden",
    "-fno-math-errno",
    "-ffp-contract=fast",
]
_STRICT = ["-Wall", "-Wextra", "-Wshadow", "-Wconversion", "-Wmissing-prototypes", "-Wvla", "-Werror"]
_SANITIZE = ["-g", "-O1", "-fsanitize=address,undefined,float-cast-overflow", "-fno-sanitize-recover=all"]
_TRIAL = (
    "#include <complex.h>\n#include <math.h>\ndouble f(double x) { return cabs(__builtin_complex(x, x)); }\n"
)


@cache
def system_compiler() -> list[str] | None:
    """GCC or Clang, if one of them can build a library here."""
    for command in filter(None, map(shlex.split, [os.environ.get("CC", ""), "cc", "gcc", "clang"])):
        if shutil.which(command[0]):
            with tempfile.TemporaryDirectory() as folder:
                Path(folder, "trial.c").write_text(_TRIAL)
                trial = [*command, *_FLAGS, "trial.c", "-o", "trial.so", "-lm"]
                if not subprocess.run(trial, cwd=folder, capture_output=True).returncode:
                    return command
    return None


def build(folder: Path = LIBRARIES, flags: Sequence[str] = ()) -> list[Path]:
    # Zig would otherwise build for this very processor, and the narrow libraries would run on no other.
    compiler = system_compiler() or [sys.executable, "-m", "ziglang", "cc", "-mcpu=baseline"]
    widths = _X86_WIDTHS if platform.machine().lower() in ("x86_64", "amd64") else {2: []}
    folder.mkdir(parents=True, exist_ok=True)

    def compiled(lanes: int) -> Path:
        # A library that a running program has loaded must be replaced, and not written over.
        with tempfile.TemporaryDirectory(dir=folder) as scratch:
            draft, sources = Path(scratch, library_name(lanes)), sorted(SOURCES.glob("*.c"))
            subprocess.run(
                [*compiler, *_FLAGS, *widths[lanes], *flags, *sources, "-o", draft, "-lm"], check=True
            )
            return draft.replace(folder / draft.name)

    with ThreadPoolExecutor() as pool:
        libraries = list(pool.map(compiled, widths))
    for stale in set(folder.glob("kernel-*")) - set(libraries):
        stale.unlink()
    return libraries


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Compile conformap's kernel.")
    parser.add_argument("folder", nargs="?", type=Path, default=LIBRARIES)
    parser.add_argument("--strict", action="store_true", help="treat the compiler's warnings as errors")
    parser.add_argument("--sanitize", action="store_true", help="check addresses and undefined behaviour")
    options = parser.parse_args()
    build(options.folder, _STRICT * options.strict + _SANITIZE * options.sanitize)
