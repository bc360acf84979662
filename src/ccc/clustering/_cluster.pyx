"""The C pass's steps, each on a span of work and without the GIL. NumPy owns all their memory."""

from collections import namedtuple

import numpy as np

from ccc._runtime import _cpu
from ccc.errors import InputError

HISTOGRAM_WIDTH = CCC_HISTOGRAM_WIDTH
TAIL_LENGTHS = CCC_TAIL_LENGTHS
MAX_TAIL = CCC_MAX_TAIL
HISTOGRAM_ROWS = CCC_HISTOGRAM_ROWS
OTHER_PRIMER_ROW = CCC_OTHER_PRIMER_ROW
CHAIN_SLOT_BYTES = sizeof(ccc_chain_slot)
SEEDS_PER_ROW = CCC_SEEDS_PER_ROW
MAX_SEEDS = CCC_MAX_SEEDS
MAX_TRACES = CCC_MAX_TRACES
SHOWN_INDICES = CCC_SHOWN_INDICES
WHOLE = CCC_WHOLE
MAY_BE_WHOLE = CCC_MAY_BE_WHOLE
STALE = CCC_STALE
HAS_EXPELLED = CCC_HAS_EXPELLED
SHARED_GAP = CCC_SHARED_GAP
MERGE_REVCOMP = CCC_MERGE_REVCOMP
MERGE_TWIN = CCC_MERGE_TWIN
MERGE_OTHER = CCC_MERGE_OTHER
MERGE_ODD = CCC_MERGE_ODD
NO_CLUSTER = 0xFFFFFFFF

CLUSTER = np.dtype([
    ("record", "u8"), ("key", "u8"), ("first", "u4"), ("size", "u4"),
    ("error_probability", "f4"), ("support", "u2"), ("flags", "u1"), ("surplus", "i1"),
])
PAIR = np.dtype([("rate", "f8"), ("shared_surplus", "i4")], align=True)
ORIENTATION_EVIDENCE = np.dtype([
    ("primer_lead", "i4"), ("reversed", "u4"), ("first_read_reversed", "u4"),
])
LINK = np.dtype(
    [("offset", "i8"), ("parent", "u4"), ("revcomp", "u1"), ("flush", "u1")], align=True
)
VERDICT = np.dtype([("index", "i8"), ("reason", "u1"), ("revcomp", "u1")], align=True)
IntakeCounts = namedtuple("IntakeCounts", "histogram clear_pairs")


cdef int64_t checked(int64_t status) except -1:
    if status < 0:
        raise MemoryError
    return status


cdef void *address(array) except? NULL:
    cdef const uint8_t[::1] view = array.reshape(-1).view(np.uint8)
    return <void *>&view[0]


cdef bint spans_fit(const ccc_batch *batch, const int64_t *starts) noexcept nogil:
    cdef int64_t i
    for i in range(batch.count):
        if not (0 <= starts[i] and 0 <= batch.lengths[i] <= batch.text_size - starts[i]):
            return False
    return True


cdef int set_tails(ccc_tails *out, tails) except -1:
    out.letters = 0
    if tails is not None:
        for letter in tails.letters:
            out.letters |= 1 << "ACGT".index(letter)
        out.shortest, out.at_start, out.chances = tails.shortest, tails.at_start, tails.chances
    return 0


cdef class Intake:
    """A `ccc_intake`. Each end is (primer, rivals, is_shared), with a set of bases per byte."""

    cdef ccc_intake intake
    cdef list tables

    def __init__(self, int32_t length, ends, tails):
        self.intake.length = length
        set_tails(&self.intake.tails, tails)
        self.intake.fast = _cpu.fast()
        self.tables = []
        cdef ccc_primer *table
        cdef int end, i
        for end in range(2):
            primer, rivals, is_shared = ends[end]
            ccc_primer_init(&self.intake.primers[end], primer, len(primer))
            self.tables.append(np.empty((len(rivals) + 1, sizeof(ccc_primer)), np.uint8))
            table = <ccc_primer *>address(self.tables[end])
            for i, rival in enumerate(rivals):
                ccc_primer_init(&table[i], rival, len(rival))
            ccc_end_rivals_init(
                &self.intake.rivals.ends[end], &self.intake.primers[end], table, len(rivals),
                is_shared,
            )

    def take(self, batch):
        """Return a batch's records, how many each read has, and its `IntakeCounts`."""
        cdef ccc_batch reads = checked_batch(batch)
        records = np.empty(ccc_intake_capacity(&self.intake, &reads), np.uint8)
        per_read = np.empty(reads.count, np.uint32)
        width = min(batch.lengths.max(initial=0) + 1, CCC_HISTOGRAM_WIDTH)
        histogram = np.zeros((CCC_HISTOGRAM_ROWS, width), np.int64)
        cdef uint8_t *out = <uint8_t *>address(records)
        cdef ccc_intake_counts counts = ccc_intake_counts(
            <int64_t *>address(histogram), width, <uint32_t *>address(per_read), 0
        )
        cdef int64_t used
        with nogil:
            used = ccc_take_in(&self.intake, &reads, out, &counts)
        totals = IntakeCounts(histogram, counts.clear_pairs)
        return records[:checked(used)], per_read, totals

    def search(self, bytes first, bytes second):
        """Each primer's best hit in two texts of one length, so that the search can be tested."""
        cdef ccc_sequence views[2]
        cdef ccc_primer_hit hits[4]
        _planes = view_bases(first[:len(second)], second[:len(first)], views)
        ccc_search_primers(self.intake.primers, views, self.intake.fast, hits)
        return [(hit.first, hit.last, hit.edits) for hit in hits]


cdef ccc_batch checked_batch(batch) except *:
    cdef const uint8_t[::1] text = batch.text
    cdef const int64_t[::1] starts = batch.starts, lengths = batch.lengths, quality_starts
    cdef ccc_batch reads = ccc_batch(
        &text[0], text.shape[0], starts.shape[0], &starts[0], &lengths[0], NULL
    )
    cdef bint sound = lengths.shape[0] == reads.count and spans_fit(&reads, reads.starts)
    if batch.quality_starts is not None:
        quality_starts = batch.quality_starts
        reads.quality_starts = &quality_starts[0]
        sound = sound and quality_starts.shape[0] == reads.count
        sound = sound and spans_fit(&reads, reads.quality_starts)
    if not sound:
        raise InputError("a batch's reads do not lie within its text")
    return reads


cdef object view_bases(bytes first, bytes second, ccc_sequence *views):
    """Pack two sequences of a byte per base, and return the memory that their views point into."""
    cdef uint8_t[:, ::1] planes = np.full((4, CCC_MAX_KEPT // 8 + 2 * CCC_PAD), 0x5A, np.uint8)
    cdef int i
    for i, bases in enumerate((first[:CCC_MAX_KEPT], second[:CCC_MAX_KEPT])):
        padded = bases + bytes(8)
        views[i].high, views[i].low = &planes[2 * i, CCC_PAD], &planes[2 * i + 1, CCC_PAD]
        views[i].length = len(bases)
        ccc_pack_bases(padded, len(bases), <uint8_t *>views[i].high, <uint8_t *>views[i].low)
    return planes


def edit_distance(bytes first, bytes second, int32_t limit):
    """The pass's distance between two sequences of a byte per base, so that it can be tested."""
    cdef ccc_sequence views[2]
    _planes = view_bases(first, second, views)
    return ccc_edits(&views[0], &views[1], limit, _cpu.fast())


def are_alike(bytes first, bytes second, int32_t limit):
    """Likewise, whether grouping takes them for copies of one strand."""
    cdef ccc_sequence views[2]
    _planes = view_bases(first, second, views)
    return bool(ccc_are_alike(&views[0], &views[1], limit, _cpu.fast()))


cdef class Run:
    """A `ccc_run` and the arrays that it points into."""

    cdef ccc_run run
    cdef readonly object clusters, order, profile
    cdef public double share  # of all the reads, if this is one shard of them
    cdef readonly uint64_t comparisons  # pairs of sequences compared in grouping and merging
    cdef readonly uint32_t foreign_reads
    cdef readonly object states, stores
    cdef object records

    def __init__(self, layout, uint32_t reads, int32_t primers_expected):
        self.run.length = layout.length
        self.run.index_start = layout.index_start
        self.run.index_length = layout.index_length
        self.run.has_primers = layout.primers is not None
        self.run.primers_expected = primers_expected
        self.run.fast = _cpu.fast()
        self.run.read_count = reads
        self.records = np.empty(reads, np.int64)
        self.states = np.zeros(reads, np.uint8)
        self.run.records = <const uint8_t **>address(self.records)
        self.run.states = <uint8_t *>address(self.states)
        self.stores = []
        self.share = 1

    @property
    def address(self):
        """That of the `ccc_run`, for the kernels of other extensions."""
        return <size_t>&self.run

    def restore(self, store, records, states):
        """Take the reads' addresses in a store, and their states, instead of entering them."""
        self.stores.append(store)
        self.records[:], self.states[:] = records, states
        self.run.has_revcomps = self.states.any()

    def set_tails(self, tails):
        set_tails(&self.run.tails, tails)

    def adapt(self, profile):
        self.profile = profile
        self.run.noise = profile.noise
        self.run.noise_level = profile.noise_level
        self.run.divergence = profile.divergence
        self.run.twins = profile.twins
        self.run.copies = profile.copies
        self.run.broken = profile.broken
        self.run.seldom_whole = profile.seldom_whole
        self.run.tolerance = profile.tolerance
        self.run.shortest_open = profile.shortest_open

    @property
    def has_copies(self):
        return bool(self.run.copies)

    @property
    def noise(self):
        return self.run.noise

    def set_order(self, order):
        self.order = order
        self.run.order = <uint32_t *>address(order)

    def set_clusters(self, clusters):
        self.clusters = clusters
        self.run.clusters = <ccc_cluster *>address(clusters)
        self.run.cluster_count = len(clusters)
        self.run.has_revcomps = self.states.any()

    def enter(
        self, const uint8_t[::1] records, uint32_t first, uint32_t count, uint32_t[::1] hashes
    ):
        self.stores.append(records)
        with nogil:
            ccc_enter_records(&self.run, &records[0], first, count, &hashes[0])

    def sample_pairs(self, const uint64_t[::1] entries, bint together, int32_t most):
        pairs = np.empty(most, PAIR)
        cdef ccc_read_pair *out = <ccc_read_pair *>address(pairs)
        with nogil:
            most = ccc_sample_pairs(&self.run, &entries[0], entries.shape[0], together, most, out)
        return pairs[:most]

    def group(self, const uint64_t[::1] entries, uint32_t start, uint32_t stop):
        groups = np.empty(stop - start, CLUSTER)
        cdef ccc_cluster *out = <ccc_cluster *>address(groups)
        cdef int64_t count
        cdef uint64_t comparisons = 0
        with nogil:
            count = ccc_group_buckets(&self.run, &entries[0], start, stop, out, &comparisons)
        self.comparisons += comparisons
        return groups[:checked(count)].view(np.uint8).copy()

    def make_strands(self, const uint8_t[::1] model, const uint32_t[::1] ids, bint expel):
        cdef uint8_t[::1] records = np.zeros(ccc_strands_capacity(&self.run, len(ids)), np.uint8)
        self.stores.append(records)
        cdef int status
        with nogil:
            status = ccc_make_strands(
                &self.run, <const ccc_model *>&model[0], &ids[0], ids.shape[0], expel, &records[0]
            )
        checked(status)

    def vote(self, uint32_t id):
        """Whether a cluster's vote is clear, and its bases and error probability; for tests."""
        ballot = np.empty(sizeof(ccc_ballot), np.uint8)
        cdef uint8_t[::1] bases = np.empty(self.run.length + 8, np.uint8)
        cdef ccc_planes strand
        cdef double error = 1
        cdef int vote = ccc_vote_on_cluster(
            &self.run, &self.run.clusters[id], <ccc_ballot *>address(ballot), &strand, &error
        )
        if vote == CCC_VOTE_FAILED:
            return None
        cdef ccc_sequence view = ccc_planes_view(&strand, self.run.length, 0)
        ccc_unpack_bases(&view, &bases[0])
        return vote == CCC_VOTE_CLEAR, bytes(bases[:self.run.length]), error

    def tally(self, const uint8_t[::1] model, const uint32_t[::1] ids, int64_t[::1] tally):
        cdef int status
        with nogil:
            status = ccc_tally_strands(
                &self.run, <const ccc_model *>&model[0], &ids[0], ids.shape[0],
                <ccc_tally *>&tally[0],
            )
        checked(status)

    def count_by_position(self, const uint32_t[::1] ids, uint32_t max_reads):
        """Reads, substitutions, insertions and deletions, in a row for each position."""
        cdef double[:, ::1] counts = np.zeros((self.run.length, EVENTS))
        cdef int status
        with nogil:
            status = ccc_count_by_position(
                &self.run, &ids[0], ids.shape[0], max_reads, &counts[0, 0]
            )
        checked(status)
        return np.asarray(counts)

    def strands_at(self, const uint8_t[::1] model, const uint32_t[::1] ids, int32_t length):
        cdef uint8_t[:, ::1] strands = np.zeros((len(ids), length), np.uint8)
        cdef double[::1] confidence = np.empty(len(ids))
        cdef int status
        with nogil:
            status = ccc_strands_at(
                &self.run, <const ccc_model *>&model[0], &ids[0], ids.shape[0], length,
                &strands[0, 0], &confidence[0],
            )
        checked(status)
        return np.asarray(strands), np.asarray(confidence)

    def other_strands(self, const uint8_t[::1] model, const uint32_t[::1] ids, int32_t most):
        cdef uint8_t[:, :, ::1] strands = np.zeros((len(ids), most, self.run.length), np.uint8)
        cdef int32_t[::1] found = np.zeros(len(ids), np.int32)
        cdef int status
        with nogil:
            status = ccc_other_strands(
                &self.run, <const ccc_model *>&model[0], &ids[0], ids.shape[0], most,
                &strands[0, 0, 0], &found[0],
            )
        checked(status)
        return np.asarray(strands), np.asarray(found)

    def export_traces(self, const uint32_t[::1] ids, int32_t most, int32_t width):
        """Up to `most` reads of each cluster: their symbols, and each's length, offset, flags."""
        cdef uint8_t[:, :, ::1] symbols = np.zeros((len(ids), most, width), np.uint8)
        cdef int32_t[:, :, ::1] spans = np.zeros((len(ids), most, 3), np.int32)
        cdef int status
        with nogil:
            status = ccc_export_traces(
                &self.run, &ids[0], ids.shape[0], most, width, &symbols[0, 0, 0], &spans[0, 0, 0]
            )
        checked(status)
        return np.asarray(symbols), np.asarray(spans)

    def record_shapes(self, const uint32_t[::1] ids):
        cdef int32_t[::1] lengths = np.empty(len(ids), np.int32)
        cdef uint8_t[::1] primers = np.empty(len(ids), np.uint8)
        with nogil:
            ccc_record_shapes(&self.run, &ids[0], ids.shape[0], &lengths[0], &primers[0])
        return np.asarray(lengths), np.asarray(primers)

    def drop_foreign(self, const uint8_t[::1] is_foreign):
        cdef uint32_t reads
        with nogil:
            reads = ccc_drop_foreign(&self.run, &is_foreign[0])
        self.foreign_reads += len(self.order) - reads
        self.order, self.clusters = self.order[:reads], self.clusters[:self.run.cluster_count]

    def reasons(self, uint32_t start, uint32_t stop):
        cdef uint8_t[::1] reasons = np.empty(stop - start, np.uint8)
        with nogil:
            ccc_reasons(&self.run, start, stop, &reasons[0])
        return np.asarray(reasons)

    def describe(
        self, const uint32_t[::1] ids, uint8_t[:, ::1] rows, int64_t[:, ::1] indices, evidence
    ):
        cdef ccc_orientation_evidence *out = <ccc_orientation_evidence *>address(evidence)
        with nogil:
            ccc_describe(&self.run, &ids[0], ids.shape[0], &rows[0, 0], &indices[0, 0], out)

    def shown_indices(self, const uint32_t[::1] ids, const uint8_t[::1] revcomp):
        cdef int64_t[:, ::1] indices = np.empty((len(ids), CCC_SHOWN_INDICES), np.int64)
        with nogil:
            ccc_shown_indices(&self.run, &ids[0], &revcomp[0], ids.shape[0], &indices[0, 0])
        return np.asarray(indices)

    def find_homes(self, uint32_t start, uint32_t stop, uint32_t[::1] homes):
        with nogil:
            ccc_find_homes(&self.run, start, stop, &homes[0])

    def label(
        self, const uint32_t[::1] homes, verdicts, uint32_t start, uint32_t stop,
        uint8_t[::1] reversed,
    ):
        """Overwrite these reads' records with their labels, and their states with their status."""
        cdef const ccc_verdict *fates = <const ccc_verdict *>address(verdicts)
        with nogil:
            ccc_label(
                &self.run, &homes[0], fates, start, stop, self.run.records, self.run.states,
                &reversed[0],
            )

    def labels_and_status(self):
        return self.records, self.states


cdef class Regrouping:
    """The clusters that a round's merges make: settle all, rank, move all, and finish."""

    cdef ccc_regrouping state
    cdef Run owner
    cdef object parents, outcomes, sizes, clusters, order

    def __init__(self, Run owner, parents, outcomes):
        self.owner, self.parents, self.outcomes = owner, parents, outcomes
        self.sizes = np.empty_like(parents)
        self.state.parents = <uint32_t *>address(parents)
        self.state.outcomes = <uint8_t *>address(outcomes)
        self.state.sizes = <uint32_t *>address(self.sizes)

    def settle(self, uint32_t start, uint32_t stop):
        with nogil:
            ccc_settle(&self.owner.run, &self.state, start, stop)

    def rank(self):
        cdef uint32_t count
        with nogil:
            count = ccc_rank(&self.owner.run, &self.state)
        self.clusters, self.order = np.empty(count, CLUSTER), np.empty_like(self.owner.order)
        self.state.clusters = <ccc_cluster *>address(self.clusters)
        self.state.order = <uint32_t *>address(self.order)

    def move(self, uint32_t start, uint32_t stop):
        with nogil:
            ccc_regroup(&self.owner.run, &self.state, start, stop)

    def finish(self):
        self.owner.set_clusters(self.clusters)
        self.owner.set_order(self.order)


cdef class Chaining:
    """A `ccc_chains`: in each pass enter all and link all, and at the end settle all."""

    cdef ccc_chains chains
    cdef Run owner
    cdef readonly object links
    cdef object ids, has_match, slots

    def __init__(self, Run owner, ids, int32_t k, int32_t min_score, uint32_t parts):
        self.owner, self.ids, self.links = owner, ids, np.zeros(len(ids), LINK)
        self.links["parent"] = np.arange(len(ids), dtype=np.uint32)
        self.chains.ids = <uint32_t *>address(ids)
        self.chains.links = <ccc_chain_link *>address(self.links)
        self.has_match = np.empty(len(ids), np.uint8)
        self.chains.has_match = <uint8_t *>address(self.has_match)
        self.chains.k, self.chains.min_score, self.chains.parts = k, min_score, parts

    def new_pass(self, uint32_t part, uint32_t slots):
        self.slots = None
        self.slots = np.zeros((slots, CHAIN_SLOT_BYTES), np.uint8)
        self.chains.slots = <ccc_chain_slot *>address(self.slots)
        self.chains.slot_count, self.chains.part = slots, part

    def enter(self, uint32_t start, uint32_t stop):
        cdef int status
        with nogil:
            status = ccc_chains_enter(&self.owner.run, &self.chains, start, stop)
        checked(status)

    def link(self, uint32_t start, uint32_t stop):
        cdef int status
        with nogil:
            status = ccc_chains_link(&self.owner.run, &self.chains, start, stop)
        checked(status)

    def settle(self, uint32_t start, uint32_t stop):
        with nogil:
            ccc_chains_settle(&self.chains, start, stop)


cdef class Merging:
    """One round's search: a `ccc_merging` and its tables."""

    cdef ccc_merging merging
    cdef Run owner
    cdef readonly object parents, outcomes
    cdef object slots, rows

    def __init__(self, Run owner, uint32_t whole, double occupancy, bint try_neighbours):
        self.owner = owner
        self.parents = np.full(owner.run.cluster_count, NO_CLUSTER, np.uint32)
        self.outcomes = np.zeros(owner.run.cluster_count, np.uint8)
        self.slots = np.zeros(min(2 * <uint64_t>whole + 1, NO_CLUSTER), np.uint32)
        self.merging.parents = <uint32_t *>address(self.parents)
        self.merging.outcomes = <uint8_t *>address(self.outcomes)
        self.merging.owners = ccc_owners(<uint32_t *>address(self.slots), len(self.slots))
        self.merging.occupancy = occupancy
        self.merging.try_neighbours = try_neighbours
        self.merging.settled_support = NO_CLUSTER

    def add_owners(self, uint32_t start, uint32_t stop):
        with nogil:
            ccc_owners_add(&self.merging.owners, &self.owner.run, start, stop)

    def new_seeds(self, uint32_t first, uint32_t stop, uint32_t rows, k, thinning, salt):
        self.rows = None
        self.rows = np.zeros((rows + 1, CCC_SEEDS_PER_ROW), np.uint32)
        # A row that straddled two cache lines would cost two misses.
        cdef size_t aligned = (<size_t>address(self.rows) + 31) // 32 * 32
        self.merging.seeds = ccc_seeds(
            <uint32_t *>aligned, rows, first, stop, k, thinning, salt, self.owner.run.fast
        )

    def list_seeds(self, uint32_t start, uint32_t stop, int32_t most):
        cdef uint64_t[::1] entries = np.empty(<size_t>(stop - start) * most, np.uint64)
        cdef size_t count
        with nogil:
            count = ccc_seeds_list(
                &self.merging.seeds, &self.owner.run, self.merging.parents, start, stop, most,
                <ccc_seed_entry *>&entries[0],
            )
        return np.asarray(entries)[:count]

    def add_seeds(self, const uint64_t[::1] entries):
        with nogil:
            ccc_seeds_add(&self.merging.seeds, <ccc_seed_entry *>&entries[0], entries.shape[0])

    def narrow(self, bint forward_only, uint32_t settled_support):
        self.merging.forward_only = forward_only
        self.merging.settled_support = settled_support

    def find_merges(self, uint32_t start, uint32_t stop, uint32_t step=1):
        cdef int64_t comparisons
        with nogil:
            comparisons = ccc_find_merges(&self.owner.run, &self.merging, start, stop, step)
        checked(comparisons)
        self.owner.comparisons += comparisons
