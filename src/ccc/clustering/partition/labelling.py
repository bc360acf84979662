"""Shards label their reads, and deal the labels back to the chunks that the reads came in."""

from collections import Counter
from contextlib import ExitStack
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ccc.clustering import claims, mates
from ccc.clustering.partition import awarding, parcels
from ccc.clustering.partition.columns import Column
from ccc.clustering.partition.job import Job, Runner
from ccc.clustering.partition.packing import Chunk
from ccc.clustering.partition.parcels import Known
from ccc.clustering.partition.piles import Part, Pile
from ccc.results import Status
from ccc.seqio.ledger import first_reads

_LABEL = np.dtype([("label", "i8"), ("row", "u4"), ("status", "u1"), ("reversed", "?")], align=True)
_TYPES = np.int64, np.uint8, np.bool_


def label_reads(
    runner: Runner, job: Job, known: Known, chunks: list[tuple[str, int]], grants: Pile
) -> list[NDArray[Any]]:
    """Each read's label, status and orientation. This uses up the shards."""
    folder, shards = job.folder, range(len(grants.weights))
    firsts = np.cumsum([0, *(count for _, count in chunks)])
    tasks = [(known, shard, grants.bin(shard), firsts) for shard in shards]
    labels = Pile(len(chunks), runner.map("labelling", _label, job, tasks))
    folder.remove(f"final.{shard}" for shard in shards)
    sortings = [(name, labels.bin(number)) for number, (name, _) in enumerate(chunks)]
    sizes = list(runner.map("labelling", _put_in_order, job, sortings))
    folder.remove(labels.files)

    # Reads are numbered file by file, and a chunk of mates holds those of two files.
    totals: Counter[int] = Counter()
    for size in sizes:
        totals.update(size)
    places = first_reads(totals)
    with ExitStack() as files:
        columns = [Column(files, folder, dtype) for dtype in _TYPES]
        for number, ((name, _), size) in enumerate(zip(chunks, sizes, strict=True)):
            values, done = folder.load(f"{name}.labels"), 0
            for file, count in sorted(size.items()):
                for column, each in zip(columns, values, strict=True):
                    column.write(each[done : done + count], places[file])
                places[file], done = places[file] + count, done + count
            folder.remove([f"{name}.labels"])
            job.workers.report("collecting", number + 1, len(chunks))
        return [column.array() for column in columns]


def _label(job: Job, known: Known, shard: int, grants: Part, firsts: NDArray[np.int64]) -> Pile:
    run, tags = parcels.load(job, known, job.folder.whole(f"final.{shard}"), by_number=False)
    found = np.zeros(len(tags), _LABEL)
    found["label"], found["status"], found["reversed"] = claims.label_records(
        run, len(tags), awarding.verdicts(job, shard, grants), job.workers
    )
    del run
    numbers = (tags >> parcels.NUMBER_SHIFT).view(np.int64)
    chunks = firsts[1:].searchsorted(numbers, "right")
    found["row"] = numbers - firsts.take(chunks)
    dealer = job.dealer(f"labels.{shard}", len(firsts) - 1)
    dealer.add(found, chunks)
    return dealer.finish()


def _put_in_order(job: Job, name: str, part: Part) -> dict[int, int]:
    """Save a chunk's results for each read, and return how many reads each file has in it."""
    chunk: Chunk = job.folder.load(name)
    # A record that was dealt and gets no label was taken out of its shard.
    status = np.where(chunk.reasons, chunk.reasons, np.uint8(Status.FOREIGN))
    labels, revcomp = np.full(len(status), -1), np.zeros(len(status), np.bool_)
    for some in part.batches(job.folder, _LABEL):
        rows = some["row"].astype(np.intp)
        labels[rows], status[rows], revcomp[rows] = some["label"], some["status"], some["reversed"]
    leading = chunk.reads.leading_records(labels)
    values = mates.spread(labels[leading], status[leading], revcomp[leading], chunk.ledger)
    job.folder.save(f"{name}.labels", values)
    return chunk.ledger.reads_by_file() or {0: len(values[0])}
