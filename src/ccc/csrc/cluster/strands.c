#include "cluster/strands.h"

#include <stdlib.h>

#include "align/likeness.h"
#include "cluster/frame.h"
#include "cluster/majority.h"
#include "cluster/members.h"
#include "cluster/recount.h"
#include "cluster/traces.h"
#include "cluster/vote.h"

enum { NO_STRAND = 1 };

typedef struct {
    const ccc_run *run;
    const ccc_model *model;
    ccc_polisher *polisher;
    ccc_ballot ballot;
    ccc_recounting recounting;
    ccc_traces set;
    ccc_planes strand, revcomp;
    uint8_t bases[CCC_MAX_STRAND + 8];
} strand_scratch;

static void free_scratch(strand_scratch *scratch) {
    if (scratch->polisher) ccc_polisher_free(scratch->polisher);
    free(scratch->set.symbols);
    free(scratch);
}

static strand_scratch *new_scratch(const ccc_run *run, const ccc_model *model) {
    strand_scratch *scratch = calloc(1, sizeof *scratch);
    if (!scratch) return NULL;
    scratch->run = run;
    scratch->model = model;
    scratch->polisher = ccc_polisher_new(run->length, run->fast);
    scratch->set.symbols = malloc(ccc_traces_capacity());
    if (scratch->polisher && scratch->set.symbols) return scratch;
    free_scratch(scratch);
    return NULL;
}

/* Polish into `bases`, from `draft` if there is a good one. Returns a status, or NO_STRAND. */
static int polish(strand_scratch *scratch, const ccc_cluster *cluster, const ccc_sequence *draft,
                  double *error_probability) {
    const ccc_run *run = scratch->run;
    ccc_traces *set = &scratch->set;
    ccc_gather_traces(run, cluster, set);
    ccc_sequence start = draft ? *draft : ccc_record_view(cluster->record);
    ccc_unpack_bases(&start, set->draft);
    set->draft_length = start.length;
    double chance_of_ends = 1;
    if (run->broken) {
        int spans = ccc_assemble(run, set, &chance_of_ends);
        if (spans <= 0) return spans ? spans : NO_STRAND;
    } else {
        if (!(cluster->flags & CCC_WHOLE) && !ccc_join_pieces(run, start.flags, set))
            return NO_STRAND;
        ccc_place_pieces(run, set);
    }
    if (!set->count) return NO_STRAND;
    double confidence = 0;
    int status = ccc_polish(scratch->polisher, scratch->model, set->traces, set->count,
                            draft || !set->whole ? set->draft : NULL, set->draft_length,
                            scratch->bases, &confidence);
    *error_probability = 1 - confidence * chance_of_ends;
    return status;
}

/* The length that most of the whole reads have, or 0. */
static int32_t usual_length(const ccc_traces *set) {
    int32_t length = 0, lead = 0, count = 0;
    for (int32_t i = 0; i < set->whole; i++) {
        if (!lead) length = set->traces[i].length;
        lead += set->traces[i].length == length ? 1 : -1;
    }
    for (int32_t i = 0; i < set->whole; i++) count += set->traces[i].length == length;
    return 2 * count > set->whole ? length : 0;
}

/* Whether the polisher has seen that the reads agree on no other reading. A sample will do where
 * they are too few and too noisy to overrule it. */
static int is_unrivalled(const strand_scratch *scratch, const ccc_cluster *cluster) {
    const ccc_run *run = scratch->run;
    int32_t most, screened = ccc_polisher_screened(scratch->polisher, &most);
    int may_sample = run->noise_level != CCC_CLEAN && cluster->size < MIN_NOISY_RUNOFF;
    return screened && (may_sample || (uint32_t)screened == cluster->size) &&
           !ccc_is_rival(run, most, screened);
}

/* Put the polished strand to all the reads, and note the length that they have. Returns the chance
 * that a rival reading is the true one. */
static double recount(strand_scratch *scratch, ccc_cluster *cluster) {
    cluster->surplus = 0;
    if (is_unrivalled(scratch, cluster)) return 0;
    int amend = !ccc_polisher_met_faulty_copies(scratch->polisher);
    ccc_recount found =
        ccc_recount_reads(scratch->run, cluster, amend, &scratch->recounting, scratch->bases);
    int32_t surplus = ccc_polisher_surplus(scratch->polisher);
    if (!surplus || (abs(surplus) == 1 && found.has_lesser_gap)) surplus = found.surplus;
    /* To the polisher, equal reads of a wrong length are one, which a bad read can outweigh. */
    int32_t usual = surplus ? usual_length(&scratch->set) : 0;
    if (usual) surplus = usual - scratch->run->length;
    cluster->surplus = ccc_clamped_surplus(surplus);
    if (found.surplus) cluster->flags |= CCC_SHARED_GAP;
    return 1 - 1 / (1 + found.odds);
}

/* Count the reads that show the new key, and mark those that are too far from the strand. */
static void review_members(strand_scratch *scratch, ccc_cluster *cluster,
                           const ccc_sequence *strand, int expel) {
    const ccc_run *run = scratch->run;
    const uint32_t *reads = run->order + cluster->first;
    uint32_t support = 0, expelled = 0;
    double divergence = ccc_divergence_near(run, strand);
    for (uint32_t i = 0; i < cluster->size; i++) {
        ccc_sequence read = ccc_member_view(run, reads[i], &scratch->revcomp);
        support += ccc_key(run, &read) == cluster->key;
        if (!expel || !ccc_covers_strand(run, &read)) continue;
        int32_t limit = ccc_edits_if_related(run, divergence, strand->length, read.length);
        if (run->twins)
            limit = CCC_MIN(limit, ccc_edits_by_noise(run, run->length, 1) + TWIN_SPARE_EDITS);
        /* One read always stays, so that the cluster does. */
        if (!ccc_are_alike(strand, &read, limit, run->fast) && expelled + 1 < cluster->size) {
            run->states[reads[i]] |= CCC_READ_EXPELLED;
            expelled++;
        }
    }
    cluster->support = (uint16_t)CCC_MIN(support, UINT16_MAX);
    if (expelled) cluster->flags |= CCC_HAS_EXPELLED;
}

/* Where a lone read has its gap is a guess, and most guesses that change the index are wrong. */
static void spare_index(strand_scratch *scratch, const ccc_cluster *cluster) {
    const ccc_run *run = scratch->run;
    int32_t size = scratch->set.draft_length, shift = ccc_index_leads(run) ? 0 : size - run->length;
    int32_t start = run->index_start + shift;
    if (cluster->size > 1 || size == run->length || start < 0 || start + run->index_length > size ||
        !memcmp(scratch->bases + run->index_start, scratch->set.draft + start,
                (size_t)run->index_length))
        return;
    for (int32_t i = 0; i < run->length; i++)
        scratch->bases[i] = scratch->set.draft[CCC_MIN(CCC_MAX(i + shift, 0), size - 1)];
}

/* Where strands lie as far apart as random ones, no read joins the wrong one. */
static int may_hold_foreign_reads(const ccc_run *run, const ccc_sequence *strand, int vote) {
    return run->twins || (vote != CCC_VOTE_CLEAR && ccc_divergence_near(run, strand) < 1);
}

static int make_strand(strand_scratch *scratch, ccc_cluster *cluster, int expel, uint8_t *record) {
    const ccc_run *run = scratch->run;
    ccc_sequence strand = ccc_planes_view(&scratch->strand, run->length, 0);
    double error_probability = 1;
    int vote =
        ccc_vote_on_cluster(run, cluster, &scratch->ballot, &scratch->strand, &error_probability);
    cluster->flags &= (uint8_t)~(CCC_STALE | CCC_SHARED_GAP);
    if (vote == CCC_VOTE_CLEAR) cluster->surplus = 0;
    if (vote != CCC_VOTE_CLEAR) {
        int status =
            polish(scratch, cluster, vote == CCC_VOTE_CLOSE ? &strand : NULL, &error_probability);
        if (status != CCC_OK) return CCC_MIN(status, CCC_OK);
        error_probability += (1 - error_probability) * recount(scratch, cluster);
        spare_index(scratch, cluster);
        ccc_pack_bases(scratch->bases, run->length, scratch->strand.bytes[0] + CCC_PAD,
                       scratch->strand.bytes[1] + CCC_PAD);
    }
    uint32_t inherited = ccc_record_view(cluster->record).flags & CCC_INHERITED;
    size_t size = ccc_plane_size(run->length);
    ccc_record_begin(record, run->length, CCC_CONSENSUS | inherited);
    memcpy(record + CCC_RECORD_HEADER, strand.high, size);
    memcpy(record + CCC_RECORD_HEADER + size, strand.low, size);
    uint64_t old_key = cluster->key;
    cluster->record = record;
    cluster->key = ccc_key(run, &strand);
    cluster->error_probability = (float)error_probability;
    cluster->flags |= CCC_WHOLE;
    expel = expel && may_hold_foreign_reads(run, &strand, vote);
    if (expel || cluster->key != old_key) review_members(scratch, cluster, &strand, expel);
    return CCC_OK;
}

size_t ccc_strands_capacity(const ccc_run *run, size_t count) {
    return count * ccc_record_size(run->length, 0) + 2 * CCC_PAD;
}

int ccc_make_strands(const ccc_run *run, const ccc_model *model, const uint32_t *ids, size_t count,
                     int expel, uint8_t *records) {
    strand_scratch *scratch = new_scratch(run, model);
    if (!scratch) return CCC_NO_MEMORY;
    int status = CCC_OK;
    for (size_t i = 0; i < count && status == CCC_OK; i++) {
        CCC_ASSERT(ids[i] < run->cluster_count);
        ccc_prefetch_members(run, ids + i, count - i);
        uint8_t *record = records + CCC_PAD + i * ccc_record_size(run->length, 0);
        status = make_strand(scratch, &run->clusters[ids[i]], expel, record);
    }
    free_scratch(scratch);
    return status;
}

int ccc_tally_strands(const ccc_run *run, const ccc_model *model, const uint32_t *ids, size_t count,
                      ccc_tally *tally) {
    strand_scratch *scratch = new_scratch(run, model);
    if (!scratch) return CCC_NO_MEMORY;
    int status = CCC_OK;
    for (size_t i = 0; i < count && status >= CCC_OK; i++) {
        const ccc_cluster *cluster = &run->clusters[ids[i]];
        ccc_sequence draft = ccc_planes_view(&scratch->strand, run->length, 0);
        double error_probability;
        int vote = ccc_vote_on_cluster(run, cluster, &scratch->ballot, &scratch->strand,
                                       &error_probability);
        status =
            polish(scratch, cluster, vote == CCC_VOTE_FAILED ? NULL : &draft, &error_probability);
        /* A strand that was stretched or squeezed would make errors of the difference, unless
         * its reads are copies of a molecule that did have them. */
        if (status == CCC_OK && (run->copies || !ccc_polisher_surplus(scratch->polisher)))
            status = ccc_polisher_tally(scratch->polisher, tally);
    }
    free_scratch(scratch);
    return CCC_MIN(status, CCC_OK);
}

int ccc_other_strands(const ccc_run *run, const ccc_model *model, const uint32_t *ids, size_t count,
                      int32_t max_others, uint8_t *strands, int32_t *found) {
    strand_scratch *scratch = new_scratch(run, model);
    if (!scratch) return CCC_NO_MEMORY;
    int status = CCC_OK;
    for (size_t i = 0; i < count && status >= CCC_OK; i++) {
        const ccc_cluster *cluster = &run->clusters[ids[i]];
        ccc_sequence strand = ccc_record_view(cluster->record);
        uint8_t *out = strands + i * (size_t)max_others * (size_t)run->length;
        double error_probability;
        found[i] = 0;
        status = polish(scratch, cluster, &strand, &error_probability);
        if (status != CCC_OK) continue;
        /* A second search may end elsewhere, and then that is the first alternative. */
        if (memcmp(scratch->bases, scratch->set.draft, (size_t)run->length))
            memcpy(out + run->length * found[i]++, scratch->bases, (size_t)run->length);
        status = ccc_polisher_alternatives(scratch->polisher, max_others - found[i],
                                           out + run->length * found[i]);
        found[i] += CCC_MAX(status, 0);
        CCC_ASSERT(found[i] <= max_others);
    }
    free_scratch(scratch);
    return CCC_MIN(status, CCC_OK);
}

int ccc_strands_at(const ccc_run *run, const ccc_model *model, const uint32_t *ids, size_t count,
                   int32_t length, uint8_t *strands, double *confidence) {
    CCC_ASSERT(2 <= length && length <= CCC_MAX_STRAND);
    ccc_run other = *run;
    other.length = length;
    other.tolerance += abs(length - run->length);
    strand_scratch *scratch = new_scratch(&other, model);
    if (!scratch) return CCC_NO_MEMORY;
    int status = CCC_OK;
    for (size_t i = 0; i < count && status >= CCC_OK; i++) {
        double error_probability = 1;
        status = polish(scratch, &run->clusters[ids[i]], NULL, &error_probability);
        if (status == CCC_OK) memcpy(strands + i * (size_t)length, scratch->bases, (size_t)length);
        confidence[i] = 1 - error_probability;
    }
    free_scratch(scratch);
    return CCC_MIN(status, CCC_OK);
}
