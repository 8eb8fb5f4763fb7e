"""GEO's formats: DataSets, series and platforms."""
