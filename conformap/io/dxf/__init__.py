"""DXF through ezdxf: the lines and curves of a drawing, seen from above."""
