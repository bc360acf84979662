#include "cluster/labels.h"

#include <stdlib.h>

#include "cluster/intake.h"
#include "cluster/members.h"

enum { LOOK_AHEAD = 16 };

/* Four bits of a plane as the low bits of four bases of a packed row. */
static const uint8_t IN_ORDER[16] = {0x00, 0x40, 0x10, 0x50, 0x04, 0x44, 0x14, 0x54,
                                     0x01, 0x41, 0x11, 0x51, 0x05, 0x45, 0x15, 0x55};

CCC_INLINE uint8_t four_bases(uint64_t high, uint64_t low) {
    return (uint8_t)(IN_ORDER[high & 15] << 1 | IN_ORDER[low & 15]);
}

CCC_INLINE int64_t index_of(const ccc_run *run, uint64_t key) {
    if (key == CCC_NO_KEY) return -1;
    uint64_t index = 0;
    for (int32_t at = 0; at < run->index_length; at += 4)
        index = index << 8 | four_bases(key >> 32 >> at, key >> at);
    return (int64_t)(index >> 2 * (-run->index_length & 3));
}

/* The reads of a pool that shares a primer have a likeness of the other one now and then. Such a
 * read makes a strand, which the rest join; but none of them clearly has both primers. */
static int has_other_primer(const ccc_run *run, const ccc_cluster *cluster) {
    uint32_t without = 0;
    for (uint32_t i = 0; i < cluster->size; i++) {
        uint32_t flags = ccc_record_view(run->records[run->order[cluster->first + i]]).flags;
        int is_doubted = (flags & CCC_DOUBTED_PRIMER) != 0, found = ccc_primers_found(flags);
        if (found == 2 && !is_doubted) return 0;
        without += !found || (found == 1 && is_doubted);
    }
    return without > cluster->size / 2;
}

static uint8_t reason_of(const ccc_run *run, const ccc_cluster *cluster) {
    ccc_sequence record = ccc_record_view(cluster->record);
    if (cluster->flags & CCC_TORN) return CCC_AMBIGUOUS;
    int is_strand = record.flags & CCC_CONSENSUS;
    if (record.flags & CCC_WEAK && !(is_strand && cluster->size > 1)) return CCC_NO_PRIMER;
    if (record.flags & CCC_DOUBTED_PRIMER && run->primers_expected == 2 &&
        has_other_primer(run, cluster))
        return CCC_OTHER_PRIMER;
    if (is_strand) return CCC_KEPT;
    int found = ccc_primers_found(record.flags), too_long = record.length > run->length;
    if (run->has_primers && !found && (too_long || run->primers_expected)) return CCC_NO_PRIMER;
    if (record.length < run->length - run->tolerance) return CCC_TOO_SHORT;
    return too_long ? CCC_TOO_LONG : record.length < run->length ? CCC_TOO_SHORT : CCC_UNMATCHED;
}

static ccc_orientation_evidence orientation_evidence(const ccc_run *run,
                                                     const ccc_cluster *cluster) {
    ccc_orientation_evidence evidence = {0, 0, 0};
    if (ccc_record_view(cluster->record).flags & CCC_ORIENTED && run->primers_expected) {
        evidence.primer_lead = 1;
        return evidence;
    }
    if (!run->has_primers && !run->has_revcomps) return evidence;
    uint32_t first_read = UINT32_MAX;
    int64_t lead = 0;
    for (uint32_t i = 0; i < cluster->size; i++) {
        uint32_t read = run->order[cluster->first + i],
                 revcomp = (uint32_t)ccc_is_revcomp(run, read);
        uint32_t flags = run->has_primers ? ccc_record_view(run->records[read]).flags : 0;
        uint32_t reversed = revcomp ^ !!(flags & CCC_REVCOMP);
        if (flags & CCC_ORIENTED) lead += revcomp ? -1 : 1;
        evidence.reversed += reversed;
        if (read < first_read) {
            first_read = read;
            evidence.first_read_reversed = reversed;
        }
    }
    evidence.primer_lead = (lead > 0) - (lead < 0);
    return evidence;
}

void ccc_reasons(const ccc_run *run, uint32_t start, uint32_t stop, uint8_t *reasons) {
    for (uint32_t id = start; id < stop; id++)
        reasons[id - start] = reason_of(run, &run->clusters[id]);
}

static void write_row(ccc_sequence strand, uint8_t *row) {
    int32_t size = (strand.length + 3) / 4;
    for (int32_t i = 0; i < size / 2; i++) {
        uint8_t high = strand.high[i], low = strand.low[i];
        row[2 * i] = four_bases(high, low);
        row[2 * i + 1] = four_bases(high >> 4, low >> 4);
    }
    if (size % 2) row[size - 1] = four_bases(strand.high[size / 2], strand.low[size / 2]);
    row[size - 1] &= (uint8_t)(0xff << 2 * (-strand.length & 3));
}

void ccc_describe(const ccc_run *run, const uint32_t *ids, size_t count, uint8_t *rows,
                  int64_t *indices, ccc_orientation_evidence *evidence) {
    for (size_t i = 0; i < count; i++) {
        const ccc_cluster *cluster = &run->clusters[ids[i]];
        ccc_sequence strand = ccc_record_view(cluster->record);
        CCC_ASSERT(strand.flags & CCC_CONSENSUS && strand.length == run->length);
        write_row(strand, rows + i * (size_t)((run->length + 3) / 4));
        indices[2 * i] = index_of(run, cluster->key);
        indices[2 * i + 1] = index_of(run, ccc_oriented_key(run, &strand, 1));
        evidence[i] = orientation_evidence(run, cluster);
    }
}

void ccc_shown_indices(const ccc_run *run, const uint32_t *ids, const uint8_t *revcomp,
                       size_t count, int64_t *indices) {
    for (size_t i = 0; i < count; i++) {
        const ccc_cluster *cluster = &run->clusters[ids[i]];
        for (uint32_t member = 0; member < CCC_SHOWN_INDICES; member++, indices++) {
            *indices = -1;
            if (member >= cluster->size || cluster->size > CCC_SHOWN_INDICES) continue;
            uint32_t number = run->order[cluster->first + member];
            ccc_sequence read = ccc_record_view(run->records[number]);
            if (!ccc_covers_strand(run, &read)) continue;
            int is_turned = ccc_is_revcomp(run, number) != revcomp[i];
            *indices = index_of(run, ccc_oriented_key(run, &read, is_turned));
        }
    }
}

uint32_t ccc_drop_foreign(ccc_run *run, const uint8_t *is_foreign) {
    static const uint16_t REFUSED[2][CCC_PAD] = {
        {0, CCC_FOREIGN << CCC_REASON_SHIFT}, {0, CCC_FOREIGN << CCC_REASON_SHIFT | CCC_SAME_READ}};
    uint32_t clusters = 0, reads = 0;
    for (uint32_t id = 0; id < run->cluster_count; id++) {
        ccc_cluster cluster = run->clusters[id];
        const uint32_t *members = run->order + cluster.first;
        if (is_foreign[id]) {
            for (uint32_t i = 0; i < cluster.size; i++) {
                const uint8_t **record = &run->records[members[i]];
                *record =
                    (const uint8_t *)REFUSED[!!(ccc_record_view(*record).flags & CCC_SAME_READ)];
            }
            continue;
        }
        CCC_ASSERT(reads <= cluster.first);
        memmove(run->order + reads, members, cluster.size * sizeof *members);
        cluster.first = reads;
        reads += cluster.size;
        run->clusters[clusters++] = cluster;
    }
    run->cluster_count = clusters;
    return reads;
}

void ccc_find_homes(const ccc_run *run, uint32_t start, uint32_t stop, uint32_t *homes) {
    for (uint32_t id = start; id < stop; id++) {
        const ccc_cluster *cluster = &run->clusters[id];
        for (uint32_t i = 0; i < cluster->size; i++) homes[run->order[cluster->first + i]] = id;
    }
}

void ccc_label(const ccc_run *run, const uint32_t *homes, const ccc_verdict *verdicts,
               uint32_t start, uint32_t stop, void *labels, uint8_t *status, uint8_t *reversed) {
    CCC_ASSERT(start <= stop && stop <= run->read_count);
    for (uint32_t number = start; number < stop; number++) {
        if (stop - number > LOOK_AHEAD) CCC_PREFETCH(&verdicts[homes[number + LOOK_AHEAD]]);
        ccc_sequence read = ccc_record_view(run->records[number]);
        ccc_verdict verdict = {-1, (uint8_t)(read.flags >> CCC_REASON_SHIFT), 0};
        CCC_ASSERT(!read.length || homes[number] < run->cluster_count);
        if (read.length) verdict = verdicts[homes[number]];
        if (verdict.reason == CCC_KEPT) {
            int is_turned = ccc_is_revcomp(run, number) != verdict.revcomp;
            int64_t shown = index_of(run, ccc_oriented_key(run, &read, is_turned));
            verdict.reason = shown == verdict.index ? CCC_KEPT : CCC_MOVED;
            read.flags ^= is_turned ? CCC_REVCOMP : 0;
        }
        memcpy((char *)labels + (size_t)number * sizeof(int64_t), &verdict.index, sizeof(int64_t));
        status[number] = verdict.reason;
        reversed[number] = (read.flags & CCC_REVCOMP) != 0;
    }
}
