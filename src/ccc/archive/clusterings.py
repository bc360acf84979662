"""Clustering an archive's reads at each layout that they allow. Its tag tells the right one."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ccc._runtime.log import debug
from ccc._runtime.workers import Workers
from ccc.archive.advice import DESCRIBING_STRANDS, advice
from ccc.archive.candidates import Candidates, memory_for
from ccc.archive.proof import prove_and_polish
from ccc.archive.shape import MAX_LENGTH, MIN_LENGTH
from ccc.archive.verbatim import reads_of_size
from ccc.clustering.inspection import wording
from ccc.clustering.inspection.findings import find_pools
from ccc.clustering.pipeline import Clustered
from ccc.clustering.reading import Trimming
from ccc.clustering.resources import Clusterer, Found
from ccc.clustering.summary import Remarks
from ccc.dna import pack_bases, reverse_complement, unpack_bases
from ccc.errors import TooLarge
from ccc.layout import Layout
from ccc.results import Report
from ccc.seqio import Input
from ccc.seqio.batch import Batch

# The true index is not known until the description is read. Whitened data follows it, so a longer
# prefix tells strands apart as well, and also those of two archives.
_PREFIX_LENGTH = 20
# A length is tried on so many of the largest clusters, and a doubtful layout on so many reads.
_TRIED_STRANDS, _TRIED_READS = 32, 8000
# Passes over a large run that are made although nothing has shown an archive's tag.
_MAX_BLIND_PASSES = 3
# Lone reads with many deletions can make the shortest strands look shorter by so many bases.
_MAX_LOST_BASES = 6
# A primer is tried with up to so many more letters on its inner side.
_MAX_LACKING_LETTERS = 3
# So many strands of this confidence would have shown the tag, had they one.
_SURE_STRANDS, _SURE = 8, 0.9


class _Option(NamedTuple):
    trimming: Trimming
    lengths: tuple[int, ...]
    """The likeliest first."""
    is_doubtful: bool
    """Whether it only moves the borders of an earlier option."""


class Clusterings:
    def __init__(
        self,
        reads: Input,
        primers: tuple[str, str] | None,
        length: int | None,
        workers: Workers,
        clusterer: Clusterer,
        memory: int | None,
    ) -> None:
        self._clusterer, self._memory = clusterer, memory
        self._reads, self._primers, self._length, self._workers = reads, primers, length, workers
        self._findings = find_pools(reads, primers, length)
        self._has_shown_tag = False
        self._untagged: str | None = None

    def __iter__(self) -> Iterator[Found]:
        """The reads as clustered for each archive that they may hold, the likeliest first."""
        for option in self._in_order():
            if self._reads.is_spent:
                return
            found = self._clustered(self._reads, option.trimming, option.lengths, self._workers)
            if not found.is_misfit:
                length = _tagged_length(found, option.lengths)
                debug("under %s, the tag shows at a length of %s", found.layout, length)
                trimming = option.trimming
                if length is None and not self._length:
                    trimming, length = _with_longer_primers(found) or (trimming, None)
                if length not in (None, found.layout.length) and not self._reads.is_spent:
                    del found
                    found = self._clustered(self._reads, trimming, (length,), self._workers)
                self._has_shown_tag |= length is not None
                self._untagged = self._untagged or (None if length else _untagged(found))
            yield found
            del found

    def confirm(self, found: Found, length: int) -> Found:
        """A search has shown the strands to have this length. Cluster at it if possible."""
        self._has_shown_tag = True
        if length == found.layout.length or self._reads.is_spent:
            return found
        return self._clustered(self._reads, found.trimming, (length,), self._workers)

    def report(self, found: Found, is_reversed: bool) -> Report:
        """This uses up the clustering. Inferred primers may have been taken in reverse."""
        given, findings = self._primers or ("", ""), self._findings
        has_more = sum(map(bool, found.layout.primers or ())) > sum(map(bool, given))
        inferred = ("length",) * (self._length is None) + ("primers",) * has_more
        others = [] if all(given) else wording.left_out(found.trimming.rivals)
        remarks = Remarks(inferred, notes=(*findings.notes, *others), is_oriented=True)
        report = found.finish(remarks=remarks).report
        assert report is not None
        if is_reversed and found.layout.primers and not self._primers:
            right, left = map(reverse_complement, found.layout.primers)
            forward = report.kept + report.moved - report.reversed
            layout = replace(found.layout, primers=(left, right))
            return replace(report, layout=layout, reversed=forward)
        return report

    def cause(self) -> str:
        """Why the reads show no archive."""
        findings, length = self._findings, self._length
        if self._is_of_other_files:
            return wording.absence(findings)
        pool = findings.deepened(findings.pools[-1 if findings.is_absent else 0], length)
        if length and not pool.allows(length) and not pool.cannot_tell(length):
            return wording.contradiction(pool, length, self._primers)
        if pool.is_bare and not pool.has_repeats:
            could_be = MIN_LENGTH - _MAX_LOST_BASES <= (pool.best_length or 0) <= MAX_LENGTH
            doubt = "; if they are an archive's, they are too few for their errors: add more reads"
            return wording.no_structure(pool) + (doubt if could_be else "")
        if pool.best_length and not MIN_LENGTH <= pool.best_length <= MAX_LENGTH and not length:
            return f"{wording.looks(pool)}, and an archive's have {MIN_LENGTH} to {MAX_LENGTH}"
        if self._reads.is_spent and not (length and self._primers):
            once = "a stream this long is read only once, so give its primers and length, or a file"
            return f"{self._untagged or wording.looks(pool)}; {once}"
        return self._untagged or wording.looks(pool)

    @property
    def _is_of_other_files(self) -> bool:
        return self._findings.is_absent and bool(self._findings.pairs)

    def _options(self) -> Iterator[_Option]:
        findings, given = self._findings, self._length
        is_any = False
        for trimming, ranked, is_doubtful in () if self._is_of_other_files else self._readings():
            lengths = [n for n in ranked if MIN_LENGTH <= n <= MAX_LENGTH and given in (None, n)]
            if not lengths and not given and MIN_LENGTH - _MAX_LOST_BASES <= ranked[0] < MIN_LENGTH:
                lengths = [MIN_LENGTH]
            if lengths and not (is_doubtful and self._has_shown_tag):
                is_any = True
                yield _Option(trimming, tuple(lengths), is_doubtful)
        # The sample may have missed the file, or its length.
        if given and not is_any:
            yield _Option(findings.trimming(findings.pools[0]), (given,), False)

    def _readings(self) -> Iterator[tuple[Trimming, tuple[int, ...], bool]]:
        """Telling the length from groups of reads is slow, and exact reads can spare that."""
        pool, shown = self._findings.pools[0], None
        if length := _length_of_exact_reads(pool.spans):
            shown = self._findings.trimming(pool), length
            yield shown[0], (length,), False
        for trimming, ranked, is_doubtful in self._findings.readings():
            if (trimming, ranked[0]) != shown:
                yield trimming, ranked, is_doubtful

    def _in_order(self) -> Iterator[_Option]:
        """The first option, those that a sample bears out, and a few more. A pipe has one try."""
        options = self._options()
        if self._reads.can_repeat and (first := next(options, None)):
            yield first
        sample, others = self._reads.sample(_TRIED_READS), []
        for option in options:
            if sum(map(len, sample)) < _TRIED_READS:
                yield option
                continue
            quietly = Workers(self._workers.threads)
            tried = self._clustered(Input(sample), option.trimming, option.lengths, quietly)
            if length := not tried.is_misfit and _tagged_length(tried, option.lengths):
                yield option._replace(lengths=(length,))
            else:
                others.append(option)
        for option in others[:_MAX_BLIND_PASSES]:
            if not (option.is_doubtful and self._has_shown_tag):
                yield option

    def _clustered(
        self, reads: Input, trimming: Trimming, lengths: tuple[int, ...], workers: Workers
    ) -> Found:
        """At the first of the lengths, or if the strands turn out to have another, at that."""
        layout = Layout(lengths[0], 0, _PREFIX_LENGTH, trimming.primers)
        clusterer = self._clusterer
        if self._memory is None or reads is not self._reads:
            clusterer = partial(Clustered, settle=prove_and_polish)
        found = clusterer(reads, layout, trimming, workers, may_misfit=True)
        others = tuple(length for length in lengths[1:] if length == found.usual_length)
        if not others or reads.is_spent:
            return self._within_memory(found)
        del found
        return self._clustered(reads, trimming, others, workers)

    def _within_memory(self, found: Found) -> Found:
        needed = memory_for(found.cluster_count, found.layout.length)
        if self._memory and needed > self._memory:
            raise TooLarge(
                f"the reads hold {found.cluster_count:,} clusters, which are decoded together; "
                f"give --memory {-(-needed // 10**8) / 10:g}G or more"
            )
        return found


def _length_of_exact_reads(spans: Batch) -> int | None:
    """The commonest length, if reads of that length show an archive's tag as they are."""
    length = int(np.bincount(spans.lengths, minlength=1).argmax())
    if not MIN_LENGTH <= length <= MAX_LENGTH:
        return None
    rows = pack_bases(reads_of_size(spans, length)[:_TRIED_READS])
    # Equal reads share a tag that means nothing.
    distinct = np.frombuffer(b"".join(set(map(bytes, rows))), np.uint8).reshape(-1, rows.shape[1])
    return length if Candidates(distinct, length).tagged() else None


def _largest(found: Found, count: int) -> NDArray[np.intp]:
    """The sizes are cut to 16 bits, so that the sort takes linear time."""
    return np.argsort(found.sizes.clip(0, 2**16 - 1).astype(np.uint16), kind="stable")[-count:]


def _tagged_length(found: Found, lengths: tuple[int, ...]) -> int | None:
    """The first of the lengths at which the strands show an archive's tag."""
    largest = _largest(found, _TRIED_READS)
    for length in lengths:
        if length == found.layout.length:
            strands = found.strands[largest]
        else:
            # Not the winners alone: at a wrong length, the best clusters are set aside.
            strands = found.largest_at_length(_TRIED_STRANDS, length)
            # Equal rows, as of clusters that give no strand, share a tag that means nothing.
            strands = np.unique(strands, axis=0)
        if Candidates(strands, length).tagged():
            return length
    return None


def _with_longer_primers(found: Found) -> tuple[Trimming, int] | None:
    """If the strands show the tag without their outer letters, those belong to the primers.

    In noisy reads, errors beside a primer can hide that such a letter is constant.
    """
    primers, length = found.layout.primers, found.layout.length
    if primers is None:
        return None
    bases = unpack_bases(found.strands[_largest(found, _TRIED_STRANDS)], length)
    usual = "".join("ACGT"[np.bincount(column).argmax()] for column in bases.T)
    for start, end in product(*(range(_MAX_LACKING_LETTERS * bool(it) + 1) for it in primers)):
        stop = length - end
        is_possible = MIN_LENGTH <= stop - start < length
        if is_possible and Candidates(pack_bases(bases[:, start:stop]), stop - start).tagged():
            longer = primers[0] + usual[:start], usual[stop:] + primers[1]
            return found.trimming._replace(primers=longer), stop - start
    return None


def _untagged(found: Found) -> str:
    count, length = len(found.sizes), found.layout.length
    if np.count_nonzero(found.confidence > _SURE) >= min(_SURE_STRANDS, count):
        return f"the reads hold {count:,} strands of {length} nt that `ccc encode` did not write"
    remedy = advice(found.sizes, np.zeros(count, np.bool_), None, DESCRIBING_STRANDS)
    return f"no strand of {length} nt has enough reads for its errors; just to begin, {remedy}"
