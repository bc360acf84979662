#include "partition/parcels.h"

#include "cluster/buckets.h"

enum { LOOK_AHEAD = 12, BYTES_AHEAD = 1024 };

static size_t size_of(const uint8_t *record) {
    ccc_sequence view = ccc_record_view(record);
    return ccc_record_size(view.length, view.flags);
}

void ccc_measure_records(const ccc_run *run, const uint8_t *record, size_t count, uint32_t *sizes,
                         uint32_t *hashes, uint8_t *reasons) {
    for (size_t i = 0; i < count; record += sizes[i++]) {
        CCC_PREFETCH((const void *)((uintptr_t)record + BYTES_AHEAD));
        ccc_sequence read = ccc_record_view(record);
        sizes[i] = (uint32_t)size_of(record);
        hashes[i] = ccc_bucket_hash(run, &read);
        reasons[i] = read.length ? 0 : (uint8_t)(read.flags >> CCC_REASON_SHIFT);
    }
}

void ccc_list_records(const uint8_t *record, const uint32_t *marks, size_t count, uint64_t chunk,
                      const uint8_t **records, uint64_t *tags) {
    for (size_t i = 0; i < count; i++, record += size_of(record)) {
        CCC_PREFETCH((const void *)((uintptr_t)record + BYTES_AHEAD));
        records[i] = record;
        tags[i] = chunk << CCC_CHUNK_SHIFT | (uint64_t)marks[i] << CCC_MARK_SHIFT;
    }
}

static uint32_t end_of_order(const ccc_run *run) {
    const ccc_cluster *last = &run->clusters[run->cluster_count - 1];
    return last->first + last->size;
}

/* The record of the read at a place in the order, having asked for those that come next. */
static const uint8_t *record_at(const ccc_run *run, uint32_t place) {
    CCC_ASSERT(place < end_of_order(run));
    if (end_of_order(run) - place > 2 * LOOK_AHEAD) {
        CCC_PREFETCH(&run->records[run->order[place + 2 * LOOK_AHEAD]]);
        CCC_PREFETCH(run->records[run->order[place + LOOK_AHEAD]]);
    }
    return run->records[run->order[place]];
}

void ccc_measure_parcels(const ccc_run *run, uint32_t start, uint32_t stop, uint32_t *sizes) {
    CCC_ASSERT(start <= stop && stop <= run->cluster_count);
    for (uint32_t id = start; id < stop; id++) {
        const ccc_cluster *cluster = &run->clusters[id];
        size_t size = sizeof *cluster, own = size_of(cluster->record);
        for (uint32_t i = 0; i < cluster->size; i++) {
            const uint8_t *record = record_at(run, cluster->first + i);
            size += CCC_TAG_BYTES + size_of(record);
            if (record == cluster->record) own = 0;
        }
        CCC_ASSERT(size + own <= UINT32_MAX);
        sizes[id] = (uint32_t)(size + own);
    }
}

static size_t append(uint8_t *out, const uint8_t *record) {
    size_t size = size_of(record);
    memcpy(out, record, size);
    return size;
}

void ccc_write_parcels(const ccc_run *run, const uint64_t *tags, uint32_t start, uint32_t stop,
                       uint8_t *out) {
    CCC_ASSERT(start <= stop && stop <= run->cluster_count);
    for (uint32_t id = start; id < stop; id++) {
        ccc_cluster cluster = run->clusters[id];
        size_t used = sizeof cluster, own = 0;
        for (uint32_t place = cluster.first; place - cluster.first < cluster.size; place++) {
            const uint8_t *record = record_at(run, place);
            uint32_t read = run->order[place];
            if (end_of_order(run) - place > LOOK_AHEAD)
                CCC_PREFETCH(&tags[run->order[place + LOOK_AHEAD]]);
            ccc_store64(out + used, (tags[read] & ~(uint64_t)UINT8_MAX) | run->states[read]);
            used += CCC_TAG_BYTES;
            if (record == cluster.record) own = used;
            used += append(out + used, record);
        }
        if (!own) {
            own = used;
            used += append(out + used, cluster.record);
        }
        cluster.record = (const uint8_t *)(uintptr_t)own;
        cluster.first = (uint32_t)used;
        memcpy(out, &cluster, sizeof cluster);
        out += used;
    }
}

size_t ccc_count_parcels(const uint8_t *bytes, size_t size, size_t *reads) {
    size_t count = *reads = 0;
    ccc_cluster cluster;
    for (size_t at = 0; at < size; at += cluster.first, count++) {
        memcpy(&cluster, bytes + at, sizeof cluster);
        CCC_ASSERT(sizeof cluster < cluster.first && cluster.first <= size - at);
        *reads += cluster.size;
    }
    return count;
}

void ccc_open_parcels(const uint8_t *bytes, size_t count, ccc_cluster *clusters,
                      const uint8_t **records, uint64_t *tags) {
    uint32_t reads = 0;
    for (ccc_cluster *cluster = clusters; cluster < clusters + count; cluster++) {
        memcpy(cluster, bytes, sizeof *cluster);
        const uint8_t *read = bytes + sizeof *cluster;
        cluster->record = bytes + (uintptr_t)cluster->record;
        bytes += cluster->first;
        for (cluster->first = reads; reads - cluster->first < cluster->size; reads++) {
            tags[reads] = ccc_load64(read);
            records[reads] = read + CCC_TAG_BYTES;
            read = records[reads] + size_of(records[reads]);
        }
    }
}
