"""Files or tables in, one checked xarray Dataset out."""
