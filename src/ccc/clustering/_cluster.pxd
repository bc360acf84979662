from libc.stdint cimport int32_t, int64_t, uint8_t, uint16_t, uint32_t, uint64_t

cdef extern from "cluster/tails.h" nogil:
    enum: CCC_TAIL_LENGTHS
    enum: CCC_MAX_TAIL

    ctypedef struct ccc_tails:
        uint32_t letters
        int32_t shortest
        double at_start
        double chances[CCC_TAIL_LENGTHS]

cdef extern from "cluster/intake.h" nogil:
    enum: CCC_PAD, CCC_HISTOGRAM_ROWS, CCC_HISTOGRAM_WIDTH, CCC_OTHER_PRIMER_ROW, CCC_MAX_KEPT

    ctypedef struct ccc_primer:
        pass
    ctypedef struct ccc_primer_hit:
        int32_t first, last, bases, edits
    ctypedef struct ccc_end_rivals:
        pass
    ctypedef struct ccc_rivals:
        ccc_end_rivals ends[2]
    ctypedef struct ccc_intake_counts:
        int64_t *histogram
        int32_t width
        uint32_t *records
        int64_t clear_pairs
    ctypedef struct ccc_intake:
        int32_t length
        ccc_primer primers[2]
        ccc_tails tails
        ccc_rivals rivals
        int fast
    ctypedef struct ccc_batch:
        const uint8_t *text
        int64_t text_size, count
        const int64_t *starts
        const int64_t *lengths
        const int64_t *quality_starts
    ctypedef struct ccc_sequence:
        const uint8_t *high
        const uint8_t *low
        int32_t length

    void ccc_primer_init(ccc_primer *, const uint8_t *, int32_t)
    void ccc_search_primers(const ccc_primer *, const ccc_sequence *, int, ccc_primer_hit *)
    void ccc_end_rivals_init(
        ccc_end_rivals *, const ccc_primer *, const ccc_primer *, int32_t, int
    )
    void ccc_pack_bases(const uint8_t *, int32_t, uint8_t *, uint8_t *)
    size_t ccc_intake_capacity(const ccc_intake *, const ccc_batch *)
    int64_t ccc_take_in(const ccc_intake *, const ccc_batch *, uint8_t *, ccc_intake_counts *)

cdef extern from "align/distance.h" nogil:
    int32_t ccc_edits(const ccc_sequence *, const ccc_sequence *, int32_t, int)

cdef extern from "align/likeness.h" nogil:
    int ccc_are_alike(const ccc_sequence *, const ccc_sequence *, int32_t, int)

cdef extern from "cluster/buckets.h" nogil:
    enum: CCC_MAY_BE_WHOLE, CCC_SHARED_GAP
    enum: CCC_WHOLE, CCC_STALE, CCC_HAS_EXPELLED

    ctypedef enum ccc_noise_level:
        pass
    ctypedef struct ccc_cluster:
        uint64_t record, key
        uint32_t first, size
        float error_probability
        uint16_t support
        uint8_t flags
    ctypedef struct ccc_read_pair:
        pass
    ctypedef struct ccc_run:
        int32_t length, index_start, index_length
        int fast, has_primers
        ccc_tails tails
        int32_t primers_expected, tolerance, shortest_open
        double noise, divergence
        ccc_noise_level noise_level
        int twins, copies, broken, seldom_whole
        uint32_t read_count, cluster_count
        const uint8_t **records
        uint8_t *states
        bint has_revcomps
        uint32_t *order
        ccc_cluster *clusters

    void ccc_enter_records(const ccc_run *, const uint8_t *, uint32_t, uint32_t, uint32_t *)
    int32_t ccc_sample_pairs(
        const ccc_run *, const uint64_t *, size_t, int, int32_t, ccc_read_pair *
    )
    int64_t ccc_group_buckets(
        const ccc_run *, const uint64_t *, uint32_t, uint32_t, ccc_cluster *, uint64_t *
    )

cdef extern from "cluster/merges.h" nogil:
    enum: CCC_SEEDS_PER_ROW, CCC_MAX_SEEDS
    enum: CCC_MERGE_REVCOMP, CCC_MERGE_TWIN, CCC_MERGE_OTHER, CCC_MERGE_ODD

    ctypedef struct ccc_seeds:
        uint32_t *rows
        uint32_t row_count, first, stop
        int32_t k, thinning
        uint32_t salt
        int fast
    ctypedef struct ccc_owners:
        uint32_t *slots
        uint32_t slot_count
    ctypedef struct ccc_merging:
        ccc_seeds seeds
        ccc_owners owners
        double occupancy
        int try_neighbours, forward_only
        uint32_t settled_support
        uint32_t *parents
        uint8_t *outcomes

    ctypedef struct ccc_seed_entry:
        pass

    size_t ccc_seeds_list(
        const ccc_seeds *, const ccc_run *, const uint32_t *, uint32_t, uint32_t, int32_t,
        ccc_seed_entry *
    )
    void ccc_seeds_add(const ccc_seeds *, const ccc_seed_entry *, size_t)
    void ccc_owners_add(const ccc_owners *, const ccc_run *, uint32_t, uint32_t)
    int64_t ccc_find_merges(const ccc_run *, const ccc_merging *, uint32_t, uint32_t, uint32_t)

cdef extern from "cluster/regroup.h" nogil:
    ctypedef struct ccc_regrouping:
        uint32_t *parents
        uint8_t *outcomes
        uint32_t *sizes
        ccc_cluster *clusters
        uint32_t *order

    void ccc_settle(const ccc_run *, ccc_regrouping *, uint32_t, uint32_t)
    uint32_t ccc_rank(const ccc_run *, ccc_regrouping *)
    void ccc_regroup(const ccc_run *, ccc_regrouping *, uint32_t, uint32_t)

cdef extern from "cluster/chains.h" nogil:
    ctypedef struct ccc_chain_link:
        pass
    ctypedef struct ccc_chain_slot:
        pass
    ctypedef struct ccc_chains:
        const uint32_t *ids
        ccc_chain_link *links
        uint8_t *has_match
        ccc_chain_slot *slots
        uint32_t slot_count
        int32_t k, min_score
        uint32_t parts, part

    void ccc_record_shapes(const ccc_run *, const uint32_t *, size_t, int32_t *, uint8_t *)
    int ccc_chains_enter(const ccc_run *, const ccc_chains *, uint32_t, uint32_t)
    int ccc_chains_link(const ccc_run *, const ccc_chains *, uint32_t, uint32_t)
    void ccc_chains_settle(const ccc_chains *, uint32_t, uint32_t)

cdef extern from "cluster/vote.h" nogil:
    enum: CCC_VOTE_FAILED, CCC_VOTE_CLEAR
    ctypedef struct ccc_ballot:
        pass
    ctypedef struct ccc_planes:
        pass
    ccc_sequence ccc_planes_view(const ccc_planes *, int32_t, uint32_t)
    void ccc_unpack_bases(const ccc_sequence *, uint8_t *)
    int ccc_vote_on_cluster(
        const ccc_run *, const ccc_cluster *, ccc_ballot *, ccc_planes *, double *
    )

cdef extern from "cluster/traces.h" nogil:
    enum: CCC_MAX_TRACES

cdef extern from "cluster/export.h" nogil:
    int ccc_export_traces(
        const ccc_run *, const uint32_t *, size_t, int32_t, int32_t, uint8_t *, int32_t *
    )

cdef extern from "cluster/strands.h" nogil:
    ctypedef struct ccc_model
    ctypedef struct ccc_tally

    size_t ccc_strands_capacity(const ccc_run *, size_t)
    int ccc_make_strands(
        const ccc_run *, const ccc_model *, const uint32_t *, size_t, int, uint8_t *
    )
    int ccc_tally_strands(
        const ccc_run *, const ccc_model *, const uint32_t *, size_t, ccc_tally *
    )
    int ccc_strands_at(
        const ccc_run *, const ccc_model *, const uint32_t *, size_t, int32_t, uint8_t *, double *
    )
    int ccc_other_strands(
        const ccc_run *, const ccc_model *, const uint32_t *, size_t, int32_t, uint8_t *, int32_t *
    )

cdef extern from "cluster/recount.h" nogil:
    enum: EVENTS

    int ccc_count_by_position(const ccc_run *, const uint32_t *, size_t, uint32_t, double *)

cdef extern from "cluster/labels.h" nogil:
    enum: CCC_SHOWN_INDICES

    ctypedef struct ccc_orientation_evidence:
        int32_t primer_lead
        uint32_t reversed, first_read_reversed
    ctypedef struct ccc_verdict:
        int64_t index
        uint8_t reason, revcomp

    void ccc_reasons(const ccc_run *, uint32_t, uint32_t, uint8_t *)
    void ccc_describe(
        const ccc_run *, const uint32_t *, size_t, uint8_t *, int64_t *, ccc_orientation_evidence *
    )
    void ccc_shown_indices(const ccc_run *, const uint32_t *, const uint8_t *, size_t, int64_t *)
    uint32_t ccc_drop_foreign(ccc_run *, const uint8_t *)
    void ccc_find_homes(const ccc_run *, uint32_t, uint32_t, uint32_t *)
    void ccc_label(
        const ccc_run *, const uint32_t *, const ccc_verdict *, uint32_t, uint32_t, void *,
        uint8_t *, uint8_t *
    )
