"""Any pieces at all, as a planar graph: cut where they meet, with the faces that they enclose.

Slits, vertices at infinity, set operations and materials are all read off this one structure.
"""
