"""SVG and DXF drawings, whose curves stay curves."""
