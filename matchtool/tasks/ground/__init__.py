"""Ground positions: from a basemap or DEM, on a map, and for a GIS."""
