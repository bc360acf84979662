"""Shards label their reads, and deal the labels back to the chunks that the reads came in."""

from collections import Counter
from contextlib import ExitStack
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ccc.clustering import claims, mates
from ccc.clustering.partition import _partition, awarding, parcels, shards
from ccc.clustering.partition.columns import Column
from ccc.clustering.partition.job import Job, Runner
from ccc.clustering.partition.packing import Chunk
from ccc.clustering.partition.parcels import Known, Portion
from ccc.clustering.partition.piles import Part, Pile
from ccc.results import Status
from ccc.seqio.ledger import first_reads

_TYPES = np.int64, np.uint8, np.bool_


def label_reads(
    runner: Runner, job: Job, settled: shards.Settled, grants: Pile
) -> list[NDArray[Any]]:
    """Each read's label, status and orientation. This uses up the shards."""
    folder, (known, portions, _) = job.folder, settled
    chunks = list(known.chunks)
    folder.remove(f"final.{shard}" for shard in range(len(portions)))
    tasks = [(known, shard, portion, grants.bin(shard)) for shard, portion in enumerate(portions)]
    labels = Pile(len(chunks), runner.map("labelling", _label, job, tasks))
    shards.remove(job, portions)
    sortings = [(name, labels.bin(number)) for number, name in enumerate(chunks)]
    sizes = list(runner.map("labelling", _put_in_order, job, sortings))
    folder.remove(labels.files)

    # Reads are numbered file by file, and a chunk of mates holds those of two files.
    totals: Counter[int] = Counter()
    for size in sizes:
        totals.update(size)
    places = first_reads(totals)
    with ExitStack() as files:
        columns = [Column(files, folder, dtype) for dtype in _TYPES]
        for number, (name, size) in enumerate(zip(chunks, sizes, strict=True)):
            values, done = folder.load(f"{name}.labels"), 0
            for file, count in sorted(size.items()):
                for column, each in zip(columns, values, strict=True):
                    column.write(each[done : done + count], places[file])
                places[file], done = places[file] + count, done + count
            folder.remove([f"{name}.labels"])
            job.workers.report("collecting", number + 1, len(chunks))
        return [column.array() for column in columns]


def _label(job: Job, known: Known, shard: int, portion: Portion, grants: Part) -> Pile:
    run, tags = parcels.load_members(job, known, portion, f"members.{shard}")
    dealer, order = job.dealer(f"labels.{shard}", len(known.chunks)), run.order
    if len(order):
        verdicts = awarding.verdicts(job, shard, grants)
        fates = claims.label_records(run, len(tags), verdicts, job.workers)
        del run
        dealer.add(*_partition.note_labels(order, tags, *fates))
    return dealer.finish()


def _put_in_order(job: Job, name: str, part: Part) -> dict[int, int]:
    """Save a chunk's results for each read, and return how many reads each file has in it."""
    chunk: Chunk = job.folder.load(name)
    # A record that was dealt and gets no label was taken out of its shard.
    fates = (2 * np.where(chunk.reasons, chunk.reasons, np.uint8(Status.FOREIGN))).astype(np.uint8)
    labels = np.full(len(fates), -1)
    for notes in part.batches(job.folder, _partition.NOTE):
        _partition.enter_labels(notes, labels, fates)
    status, revcomp = fates >> np.uint8(1), (fates & 1).view(np.bool_)
    leading = chunk.reads.leading_records(labels)
    values = mates.spread(labels[leading], status[leading], revcomp[leading], chunk.ledger)
    job.folder.save(f"{name}.labels", values)
    return chunk.ledger.reads_by_file() or {0: len(values[0])}
