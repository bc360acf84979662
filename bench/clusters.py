"""Reads sorted by the strand that they are known to come from."""

from collections.abc import Iterable
from typing import TypeAlias

Cluster: TypeAlias = tuple[str, list[str]]


def reads_by_strand(design: list[str], reads: list[str], origins: Iterable[int]) -> list[Cluster]:
    """Each strand that has reads, with them."""
    clusters: list[Cluster] = [(strand, []) for strand in design]
    for read, origin in zip(reads, origins, strict=True):
        if origin >= 0:
            clusters[origin][1].append(read)
    return [cluster for cluster in clusters if cluster[1]]
