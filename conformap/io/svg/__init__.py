"""SVG, with its curves kept. The point (x, y) becomes x - iy, the right way up."""
