#include "cluster/export.h"

#include "cluster/traces.h"

int ccc_export_traces(const ccc_run *run, const uint32_t *ids, size_t count, int32_t max_traces,
                      int32_t width, uint8_t *symbols, int32_t *spans) {
    ccc_traces *set = calloc(1, sizeof *set + ccc_traces_capacity());
    if (!set) return CCC_NO_MEMORY;
    set->symbols = (uint8_t *)(set + 1);
    for (size_t i = 0; i < count; i++) {
        CCC_ASSERT(ids[i] < run->cluster_count);
        const ccc_cluster *cluster = &run->clusters[ids[i]];
        ccc_sequence draft = ccc_record_view(cluster->record);
        ccc_gather_traces(run, cluster, set);
        ccc_unpack_bases(&draft, set->draft);
        set->draft_length = draft.length;
        ccc_place_pieces(run, set);
        size_t row = i * (size_t)max_traces, stop = row + (size_t)max_traces;
        for (const ccc_trace *trace = set->traces; trace < set->traces + set->count; trace++) {
            if (trace->length > width || row == stop) continue;
            memcpy(symbols + row * (size_t)width, trace->symbols, (size_t)trace->length);
            int32_t span[3] = {trace->length, trace->offset, (int32_t)trace->flags};
            memcpy(spans + 3 * row++, span, sizeof span);
        }
    }
    free(set);
    return CCC_OK;
}
