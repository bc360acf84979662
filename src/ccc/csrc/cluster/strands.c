#include "cluster/strands.h"

#include <stdlib.h>

#include "cluster/distance.h"
#include "cluster/members.h"
#include "cluster/traces.h"
#include "cluster/vote.h"

enum { NO_STRAND = 1, PREFETCHED_READS = 12 };

typedef struct {
    const ccc_run *pool;
    const ccc_model *model;
    ccc_polisher *polisher;
    ccc_ballot ballot;
    ccc_traces set;
    ccc_planes strand, turned;
    uint8_t bases[CCC_MAX_STRAND + 8];
} workshop;

static void close_workshop(workshop *shop) {
    if (shop->polisher) ccc_polisher_free(shop->polisher);
    free(shop->set.symbols);
    free(shop);
}

static workshop *open_workshop(const ccc_run *pool, const ccc_model *model) {
    workshop *shop = calloc(1, sizeof *shop);
    if (!shop) return NULL;
    shop->pool = pool;
    shop->model = model;
    shop->polisher = ccc_polisher_new(pool->length, pool->fast);
    shop->set.symbols = malloc(ccc_traces_room());
    if (shop->polisher && shop->set.symbols) return shop;
    close_workshop(shop);
    return NULL;
}

/* Polish into `bases`, from `draft` if there is a good one. Returns a status, or NO_STRAND. */
static int polish(workshop *shop, const ccc_cluster *cluster, const ccc_sequence *draft,
                  double *doubt) {
    const ccc_run *pool = shop->pool;
    ccc_traces *set = &shop->set;
    ccc_gather_traces(pool, cluster, set);
    ccc_sequence start = draft ? *draft : ccc_record_view(cluster->record);
    ccc_unpack_bases(&start, set->draft);
    set->draft_length = start.length;
    if (!(cluster->flags & CCC_WHOLE) && !ccc_join_pieces(pool, start.flags, set)) return NO_STRAND;
    ccc_place_pieces(pool, set);
    if (!set->count) return NO_STRAND;
    double confidence = 0;
    int status = ccc_polish(shop->polisher, shop->model, set->traces, set->count,
                            draft || !set->whole ? set->draft : NULL, set->draft_length,
                            shop->bases, &confidence);
    *doubt = 1 - confidence;
    return status;
}

/* Count the reads that show the new key, and mark those that are too far from the strand. */
static void review_members(workshop *shop, ccc_cluster *cluster, const ccc_sequence *strand,
                           int expel) {
    const ccc_run *pool = shop->pool;
    const uint32_t *reads = pool->order + cluster->first;
    uint32_t support = 0, expelled = 0;
    double variety = ccc_variety_near(pool, strand);
    for (uint32_t i = 0; i < cluster->size; i++) {
        ccc_sequence read = ccc_member_view(pool, reads[i], &shop->turned);
        support += ccc_key(pool, &read) == cluster->key;
        if (!expel || !ccc_covers_strand(pool, &read)) continue;
        int32_t limit = ccc_edits_if_related(pool, variety, strand->length, read.length);
        if (pool->twins) limit = CCC_MIN(limit, ccc_edits_by_noise(pool, pool->length, 1) + 2);
        /* One read always stays, so that the cluster does. */
        if (!ccc_within(strand, &read, limit, pool->fast) && expelled + 1 < cluster->size) {
            pool->states[reads[i]] |= CCC_READ_EXPELLED;
            expelled++;
        }
    }
    cluster->support = (uint16_t)CCC_MIN(support, UINT16_MAX);
    if (expelled) cluster->flags |= CCC_HAS_EXPELLED;
}

/* Where a lone read has its gap is a guess, and most guesses that change the index are wrong. */
static void spare_index(workshop *shop, const ccc_cluster *cluster) {
    const ccc_run *pool = shop->pool;
    int32_t size = shop->set.draft_length, shift = ccc_index_leads(pool) ? 0 : size - pool->length;
    int32_t start = pool->index_start + shift;
    if (cluster->size > 1 || size == pool->length || start < 0 ||
        start + pool->index_length > size ||
        !memcmp(shop->bases + pool->index_start, shop->set.draft + start,
                (size_t)pool->index_length))
        return;
    for (int32_t i = 0; i < pool->length; i++)
        shop->bases[i] = shop->set.draft[CCC_MIN(CCC_MAX(i + shift, 0), size - 1)];
}

static int make_strand(workshop *shop, ccc_cluster *cluster, int expel, uint8_t *record) {
    const ccc_run *pool = shop->pool;
    ccc_sequence strand = ccc_planes_view(&shop->strand, pool->length, 0);
    double doubt = 1;
    int vote = ccc_vote_on_cluster(pool, cluster, &shop->ballot, &shop->strand, &doubt);
    cluster->flags &= (uint16_t)~CCC_STALE;
    if (vote != CCC_VOTE_CLEAR) {
        int status = polish(shop, cluster, vote == CCC_VOTE_CLOSE ? &strand : NULL, &doubt);
        if (status != CCC_OK) return CCC_MIN(status, CCC_OK);
        spare_index(shop, cluster);
        ccc_pack_bases(shop->bases, pool->length, shop->strand.bytes[0] + CCC_PAD,
                       shop->strand.bytes[1] + CCC_PAD);
        if (!(cluster->flags & CCC_WHOLE) && shop->set.draft_length != pool->length)
            cluster->flags |= CCC_PIECES_MISFIT;
    }
    uint32_t inherited = ccc_record_view(cluster->record).flags & (CCC_ORIENTED | CCC_WEAK);
    size_t size = ccc_plane_size(pool->length);
    ccc_record_begin(record, pool->length, CCC_CONSENSUS | inherited);
    memcpy(record + CCC_RECORD_HEADER, strand.high, size);
    memcpy(record + CCC_RECORD_HEADER + size, strand.low, size);
    uint64_t old_key = cluster->key;
    cluster->record = record;
    cluster->key = ccc_key(pool, &strand);
    cluster->doubt = (float)doubt;
    cluster->flags |= CCC_WHOLE;
    /* Where strands lie far apart for the noise, no read joins the wrong one. */
    expel &= pool->twins || (vote != CCC_VOTE_CLEAR &&
                             (pool->noise > 0.08 || ccc_variety_near(pool, &strand) < 1));
    if (expel || cluster->key != old_key) review_members(shop, cluster, &strand, expel);
    return CCC_OK;
}

/* A cluster's reads lie all over memory, behind two loads: fetch each a cluster ahead. */
static void prefetch_reads(const ccc_run *pool, const uint32_t *ids, size_t left) {
    for (size_t ahead = 1; ahead <= 2 && ahead < left; ahead++) {
        const ccc_cluster *cluster = &pool->clusters[ids[ahead]];
        for (uint32_t i = 0; i < CCC_MIN(cluster->size, PREFETCHED_READS); i++) {
            uint32_t read = pool->order[cluster->first + i];
            if (ahead == 2) {
                CCC_PREFETCH(&pool->records[read]);
                CCC_PREFETCH(&pool->states[read]);
            } else {
                CCC_PREFETCH(pool->records[read]);
                CCC_PREFETCH(pool->records[read] + CCC_RECORD_HEADER + CCC_PAD);
            }
        }
    }
}

size_t ccc_strands_room(const ccc_run *pool, size_t count) {
    return count * ccc_record_size(pool->length, 0) + 2 * CCC_PAD;
}

int ccc_make_strands(const ccc_run *pool, const ccc_model *model, const uint32_t *ids,
                     size_t count, int expel, uint8_t *records) {
    workshop *shop = open_workshop(pool, model);
    if (!shop) return CCC_NO_MEMORY;
    int status = CCC_OK;
    for (size_t i = 0; i < count && status == CCC_OK; i++) {
        prefetch_reads(pool, ids + i, count - i);
        uint8_t *record = records + CCC_PAD + i * ccc_record_size(pool->length, 0);
        status = make_strand(shop, &pool->clusters[ids[i]], expel, record);
    }
    close_workshop(shop);
    return status;
}

int ccc_tally_strands(const ccc_run *pool, const ccc_model *model, const uint32_t *ids,
                      size_t count, ccc_tally *tally) {
    workshop *shop = open_workshop(pool, model);
    if (!shop) return CCC_NO_MEMORY;
    int status = CCC_OK;
    for (size_t i = 0; i < count && status >= CCC_OK; i++) {
        const ccc_cluster *cluster = &pool->clusters[ids[i]];
        ccc_sequence draft = ccc_planes_view(&shop->strand, pool->length, 0);
        double doubt;
        int vote = ccc_vote_on_cluster(pool, cluster, &shop->ballot, &shop->strand, &doubt);
        status = polish(shop, cluster, vote == CCC_VOTE_FAILED ? NULL : &draft, &doubt);
        if (status == CCC_OK) status = ccc_polisher_tally(shop->polisher, tally);
    }
    close_workshop(shop);
    return CCC_MIN(status, CCC_OK);
}

int ccc_other_strands(const ccc_run *pool, const ccc_model *model, const uint32_t *ids,
                      size_t count, int32_t most, uint8_t *strands, int32_t *found) {
    workshop *shop = open_workshop(pool, model);
    if (!shop) return CCC_NO_MEMORY;
    int status = CCC_OK;
    for (size_t i = 0; i < count && status >= CCC_OK; i++) {
        const ccc_cluster *cluster = &pool->clusters[ids[i]];
        ccc_sequence strand = ccc_record_view(cluster->record);
        uint8_t *out = strands + i * (size_t)most * (size_t)pool->length;
        double doubt;
        found[i] = 0;
        status = polish(shop, cluster, &strand, &doubt);
        if (status != CCC_OK) continue;
        /* A second search may end elsewhere, and then that is the first alternative. */
        if (memcmp(shop->bases, shop->set.draft, (size_t)pool->length))
            memcpy(out + pool->length * found[i]++, shop->bases, (size_t)pool->length);
        status = ccc_polisher_alternatives(shop->polisher, most - found[i],
                                           out + pool->length * found[i]);
        found[i] += CCC_MAX(status, 0);
    }
    close_workshop(shop);
    return CCC_MIN(status, CCC_OK);
}
