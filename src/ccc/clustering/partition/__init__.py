"""Clustering in bounded memory: shards on disk, worked on here or by Dask. See `pipeline`."""
