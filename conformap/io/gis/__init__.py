"""Features from GeoJSON, WKT, shapefiles, GeoPackages and KML."""
