"""A program pays only for the libraries that it uses."""

import subprocess
import sys

import conformap as cm

PROGRAM = """
import sys, conformap as cm
cm.disk_map([0, 1, 1j]).inverse(0.2)
print(*sys.modules)
"""
HEAVY = "matplotlib shapely PIL contourpy svgelements scipy.sparse scipy.spatial scipy.special conformap.io"


def test_a_map_needs_no_reader_and_no_plotting():
    loaded = subprocess.check_output([sys.executable, "-c", PROGRAM], text=True).split()
    assert "scipy.linalg" in loaded and not set(HEAVY.split()) & set(loaded)


def test_every_public_name_is_there_and_listed():
    assert all(getattr(cm, name) is not None and name in dir(cm) for name in cm.__all__)
    assert not hasattr(cm, "disc_map")
