"""Seeded reads of a pool, as a sequencer might deliver them."""

import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import chain
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from ccc import seqio
from ccc._runtime.checks import integer, quoted, real
from ccc._runtime.memory import STRING_BYTES, collected, require_memory
from ccc._runtime.workers import SERIAL, Progress, Workers
from ccc.errors import InputError, ParameterError
from ccc.results import FrozenArrays
from ccc.seqio import _render, _scan, writers
from ccc.seqio.batch import Batch
from ccc.simulation import _channel

__all__ = ["Simulation", "simulate"]

PROFILES = {"illumina": (0.005, 0.0005, 0.001), "nanopore": (0.022, 0.017, 0.020)}
"""Substitutions, insertions and deletions per base."""

MAX_SIMULATED_STRANDS = 2**31 - 1
MAX_READS = 2**32

_BATCH_BASES = 1 << 20
_DRAWS_PER_TASK = 1 << 20

Result = TypeVar("Result")


@dataclass(frozen=True, eq=False, repr=False)
class Simulation(FrozenArrays):
    """The reads of `simulate`: an iterable of str, and a `source` for any call that takes one.

    They are made afresh whenever they are used, so they take five bytes each to keep.

    Attributes:
        origins: For each read, the 0-based number of its strand among those given.
        reversed: For each read, whether it comes from its strand's reverse complement.

    >>> import ccc
    >>> made = ccc.simulate(["AACCGGTA"], coverage=2, forward_only=True)
    >>> made.reads, made.origins.tolist()
    (['AACCGGTA', 'AACCGGTA'], [0, 0])
    """

    origins: NDArray[np.int32]
    reversed: NDArray[np.bool_]
    _text: NDArray[np.uint8]
    _bounds: NDArray[np.int64]
    _settings: tuple[int, float, float, float, bool]
    _threads: int | None

    @cached_property
    def reads(self) -> list[str]:
        """All the reads, in a list that is made on first use and then kept."""
        require_memory(len(self) * (len(self._text) // self._strand_count + STRING_BYTES))
        return list(self)

    def __len__(self) -> int:
        return len(self.origins)

    def __iter__(self) -> Iterator[str]:
        return chain.from_iterable(map(_scan.strings, self._batches()))

    def __repr__(self) -> str:
        return f"<Simulation of {len(self):,} reads from {self._strand_count:,} strands>"

    def write(self, path: str | os.PathLike[str], *, progress: Progress | None = None) -> None:
        """Write the reads to a file, each named with its origin and orientation.

        Args:
            path: Its extension gives the format, by default FASTQ, and any compression.
            progress: Called as progress(stage, done, total).
        Raises:
            ParameterError: The extension names a format that ccc does not write.
            OSError: The file cannot be written.

        >>> import ccc
        >>> ccc.simulate(["AACCGGTA"]).write("reads.fastq.gz")
        """
        if not isinstance(path, str | bytes | os.PathLike):
            raise ParameterError(f"path must be a str or a Path, not {type(path).__name__}")
        path, workers = os.fsdecode(path), Workers.checked(1, progress)
        format = seqio.check_sequence_path(path, "fastq")

        def text(batch: Batch, start: int) -> tuple[memoryview, int]:
            stop = start + len(batch)
            name: list[_render.Column | bytes] = [
                b"read",
                _render.decimal(np.arange(start, stop)),
                b" origin=",
                _render.decimal(self.origins[start:stop]),
                _render.choice([b" orientation=+", b" orientation=-"], self.reversed[start:stop]),
            ]
            return writers.records(format, batch, name), stop

        with seqio.compressed_output(path) as file:
            file.write(writers.titles(format))
            for records, done in self._map(text):
                file.write(records)
                workers.report("writing", done, len(self))

    @property
    def _strand_count(self) -> int:
        return len(self._bounds) - 1

    def _batches(self) -> Iterator[Batch]:
        return self._map(lambda batch, _: batch)

    def _map(self, use: Callable[[Batch, int], Result]) -> Iterator[Result]:
        """Yield use(batch, its first read's number) for each batch of the reads."""
        make = partial(_channel.Channel(*self._settings).reads, self._text, self._bounds)
        step = max(1, _BATCH_BASES // max(64, int(np.diff(self._bounds).max())))
        starts = range(0, len(self), step)

        def work(start: int) -> Result:
            return use(make(self.origins, start, min(start + step, len(self))), start)

        return Workers.checked(self._threads, None).map(work, starts)


def simulate(
    strands: seqio.Source,
    coverage: float = 10,
    profile: str = "illumina",
    seed: int = 0,
    *,
    substitution: float | None = None,
    insertion: float | None = None,
    deletion: float | None = None,
    dropout: float = 0,
    spread: float = 0.5,
    even: bool = False,
    forward_only: bool = False,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Simulation:
    """Return shuffled, noisy reads of a pool, as a `Simulation`.

    Args:
        strands: The oligos, with any primers: a file, or an iterable of sequences.
        coverage: Mean reads per strand, over the strands that are not dropped.
        profile: The error rates: "illumina" (0.65% in all) or "nanopore" (5.9%).
        seed: The same arguments always give the same reads.
        substitution, insertion, deletion: Errors per base, from 0 to 1, instead of the profile's.
        dropout: The share of the strands that get no read.
        spread: The coefficient of variation of the strands' abundances.
        even: Read every strand equally often instead.
        forward_only: Make no reverse complements; otherwise half the reads are.
        threads, progress: Threads to use, and a progress(stage, done, total) to call.
    Raises:
        InputError: There is no strand, or one is empty or has other letters than bases.
        ParameterError: An argument is out of range.

    >>> import ccc
    >>> ccc.simulate(["ACGTTGCAGGATCC", "TTGACCGATAGGCT"], coverage=5, profile="nanopore")
    <Simulation of 10 reads from 2 strands>
    """
    coverage = real("coverage", coverage, 0, MAX_READS)
    dropout = real("dropout", dropout, 0, 1)
    spread = real("spread", spread, 0, 10)
    seed = integer("seed", seed, 0, 2**64 - 1)
    settings = (seed, *_rates(profile, substitution, insertion, deletion), bool(forward_only))
    workers = Workers.checked(threads, progress)
    text, bounds = _templates(strands)
    count = len(bounds) - 1
    kept = _shuffled(np.arange(count, dtype=np.int32), seed ^ 1 << 63)[round(dropout * count) :]
    reads = round(coverage * len(kept))
    if reads > MAX_READS:
        raise ParameterError(f"that makes {reads:,} reads; the most is {MAX_READS:,}")
    require_memory(5 * reads)
    origins, flags = np.empty(reads, np.int32), np.empty(reads, np.uint8)

    def draw(start: int, stop: int) -> None:
        if even:
            origins[start:stop] = kept[np.arange(start, stop) % len(kept)]
            _channel.shuffle(seed, origins, start, stop)
        else:
            weight = 1 / (spread * spread) if spread > 1e-6 else 0
            _channel.draw_origins(seed, kept, weight, origins, start, stop)

    workers.alone().spans("sampling", draw, reads, _DRAWS_PER_TASK)
    mark = partial(_channel.Channel(*settings).mark_reversed, flags)
    workers.spans(None, mark, reads, _DRAWS_PER_TASK)
    return Simulation(origins, flags.view(np.bool_), text, bounds, settings, threads)


def _rates(profile: str, *given: float | None) -> tuple[float, float, float]:
    if not isinstance(profile, str) or profile.lower() not in PROFILES:
        known = " or ".join(map(repr, PROFILES))
        raise ParameterError(f"profile must be {known}, not {quoted(profile)}")
    names = ("substitution", "insertion", "deletion")
    substitution, insertion, deletion = (
        usual if rate is None else real(f"the {name} rate", rate, 0, 1)
        for name, rate, usual in zip(names, given, PROFILES[profile.lower()], strict=True)
    )
    if substitution + insertion + deletion > 1 + 1e-9:
        raise ParameterError("the three error rates add up to more than 1; 0.01 means 1%")
    return substitution, insertion, deletion


def _shuffled(items: NDArray[np.int32], seed: int) -> NDArray[np.int32]:
    SERIAL.spans(None, partial(_channel.shuffle, seed, items), len(items), _DRAWS_PER_TASK)
    return items


def _templates(strands: seqio.Source) -> tuple[NDArray[np.uint8], NDArray[np.int64]]:
    """The strands end to end between the margins that the kernel needs, and their bounds."""
    place = seqio.message_prefix(strands)
    text, lengths, count = bytearray(_channel.SLACK), [np.array([_channel.SLACK], np.int64)], 0
    for batch in collected(seqio.batches(strands), lambda it: int(it.lengths.sum()) + 16 * len(it)):
        bases, fault = _channel.bases(batch)
        if fault is not None:
            letter = chr(batch.text[batch.starts[fault[0]] + fault[1]])
            raise InputError(
                f"{place}record {count + fault[0] + 1} holds {letter!a} at position "
                f"{fault[1] + 1}; a strand may hold only A, C, G and T"
            )
        if not batch.lengths.all():
            number = count + int(batch.lengths.argmin()) + 1
            raise InputError(f"{place}record {number} has no bases; remove it")
        text += bases.data
        lengths.append(batch.lengths.copy())
        count += len(batch)
    if not 0 < count <= MAX_SIMULATED_STRANDS:
        raise InputError(
            f"a simulation takes from 1 to {MAX_SIMULATED_STRANDS:,} strands, not {count:,}"
        )
    text += bytes(_channel.SLACK)
    return np.frombuffer(text, np.uint8), np.cumsum(np.concatenate(lengths))
