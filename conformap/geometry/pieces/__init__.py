"""Pieces, the analytic arcs z(t) of which every curve is made, and the spans into which they divide."""
