"""Markdown output."""

import os
import platform
import textwrap
from importlib import metadata
from pathlib import Path

from threadpoolctl import threadpool_info
from timing import cores_are_busy, usable_cores


def heading(title):
    print(f"## {title}\n", flush=True)


def paragraph(text):
    print(textwrap.fill(" ".join(text.split()), 100, break_on_hyphens=False), end="\n\n", flush=True)


def table(rows):
    """Print dictionaries with the same keys as a table, each as soon as it is measured."""
    for index, row in enumerate(rows):
        if index == 0:
            print(f"| {' | '.join(row)} |\n{'|---' * len(row)}|")
        print(f"| {' | '.join(map(str, row.values()))} |", flush=True)
    print()


def system_field(file, name):
    """A value from one of Linux's `name: value` files in /proc, or None on other systems."""
    path = Path("/proc", file)
    lines = path.read_text().splitlines() if path.exists() else []
    return next((line.split(":", 1)[1].strip() for line in lines if line.startswith(name)), None)


def machine():
    processor = system_field("cpuinfo", "model name") or platform.processor() or platform.machine()
    memory = system_field("meminfo", "MemTotal")
    hardware = [processor, f"{usable_cores()} cores"]
    if memory:
        hardware.append(f"{int(memory.split()[0]) * 1024 / 1e9:.0f} GB")
    names = {"conformap", "numpy", "scipy", "scikit-fem", "ngsolve"}
    versions = sorted({f"{d.name} {d.version}" for d in metadata.distributions() if d.name in names})
    blas = sorted({f"{pool['internal_api']} {pool['version']}" for pool in threadpool_info()})
    variables = [f"{name}={value}" for name, value in os.environ.items() if name.endswith("_NUM_THREADS")]
    paragraph(f"""
        Measured on {", ".join(hardware)}, {platform.system()}, with Python {platform.python_version()},
        {", ".join(versions + blas)}. Thread variables: {", ".join(variables) or "none"}.
    """)
    if cores_are_busy():
        paragraph("**The cores were busy: these times are rough, and the baselines had one thread only.**")
