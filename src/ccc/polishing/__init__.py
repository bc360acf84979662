"""From the reads of one cluster to its strand: `consensus` and `ErrorModel`."""
