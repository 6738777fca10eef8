"""Carry grids, geometry and pictures through a map, which is seen only as a `MapView`."""
