"""Divide the domain into cells, each so simple that one small basis can serve it."""
