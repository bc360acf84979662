"""How a run shares out its memory. Nothing else but the input decides its shards and tasks."""

from typing import NamedTuple

from ccc.clustering import tuning
from ccc.layout import Layout


class Budget(NamedTuple):
    """In bytes. A weight is the memory that something takes while a task works on it."""

    memory: int
    part: int
    """The most weight that one task loads."""
    panel: int
    """The most weight of strands that are oriented together, which is the better the more."""
    buffer: int
    """What a task holds of its output before it writes."""
    chunk: int
    """What is packed before it is dealt."""
    sample: int
    """The weight from which the profile and the error model are learned."""

    @classmethod
    def of(cls, memory: int) -> "Budget":
        free = memory - tuning.RESERVED_BYTES
        panel = int(tuning.PART_SHARE * free)
        part = min(panel, tuning.MAX_PART_BYTES)
        chunk = min(part // 4, tuning.MAX_CHUNK_BYTES)
        buffer = int(tuning.BUFFER_SHARE * min(free, 2 * tuning.MAX_PART_BYTES))
        return cls(memory, part, panel, buffer, chunk, min(part, tuning.SAMPLE_BYTES))

    def part_of(self, total: int) -> int:
        """The weight of one part of a total: small enough to give many workers something to do."""
        weight = min(self.part, max(total // tuning.MIN_PARTS, tuning.MIN_PART_BYTES))
        return max(min(weight, total // tuning.FORCED_PARTS), 1) if tuning.FORCED_PARTS else weight

    def threads(self, available: int) -> int:
        return max(min(available, self.memory // tuning.BYTES_PER_THREAD), 1)


def cluster_weight(layout: Layout) -> int:
    """What a cluster takes beside its parcel and its reads."""
    return tuning.BYTES_PER_CLUSTER + tuning.CONSENSUS_COPIES * layout.length // 4
