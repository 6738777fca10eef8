"""Redraw the pictures in gallery/pictures: all of them, or those of the scripts that are named."""

import contextlib
import runpy
import sys
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt
from PIL import Image

GALLERY = Path(__file__).resolve().parent
names = [Path(name).stem for name in sys.argv[1:] or sorted(GALLERY.glob("[!_]*.py"))]

plt.switch_backend("agg")
with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
    for name in names:
        runpy.run_path(str(GALLERY / f"{name}.py"), run_name="__main__")
        plt.close("all")
        path = GALLERY / "pictures" / f"{name}.png"
        with Image.open(path.name) as picture:
            # A palette keeps the file small.
            picture.convert("RGB").quantize(256, Image.Quantize.MEDIANCUT, kmeans=2).save(path, optimize=True)
        print(f"{path.name}: {path.stat().st_size // 1000} kB")
