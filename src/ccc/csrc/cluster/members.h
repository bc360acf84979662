/* A cluster's reads, each in the cluster's orientation. */
#ifndef CCC_CLUSTER_MEMBERS_H
#define CCC_CLUSTER_MEMBERS_H

#include "cluster/run.h"

/* Reads lie in the order in which their groups joined. This order mixes the groups, so that the
 * first few are a fair sample: it steps by a stride that is coprime to the size. */
typedef struct {
    const uint32_t *reads;
    uint32_t size, stride, at;
} ccc_members;

CCC_INLINE ccc_members ccc_members_of(const ccc_run *run, const ccc_cluster *cluster) {
    CCC_ASSERT(cluster->size > 0 && cluster->size <= run->read_count - cluster->first);
    ccc_members members = {run->order + cluster->first, cluster->size, 0, 0};
    for (uint32_t stride = (uint32_t)(MEMBER_STRIDE * cluster->size) + 1; !members.stride;
         stride++) {
        uint32_t a = cluster->size, b = stride;
        while (b) {
            uint32_t rest = a % b;
            a = b;
            b = rest;
        }
        if (a == 1) members.stride = stride;
    }
    return members;
}

CCC_INLINE uint32_t ccc_next_member(ccc_members *members) {
    uint32_t read = members->reads[members->at], to_end = members->size - members->at;
    members->at =
        members->stride < to_end ? members->at + members->stride : members->stride - to_end;
    return read;
}

CCC_INLINE int ccc_is_revcomp(const ccc_run *run, uint32_t read) {
    CCC_ASSERT(run->has_revcomps || !(run->states[read] & CCC_READ_REVCOMP));
    return run->has_revcomps && run->states[read] & CCC_READ_REVCOMP;
}

CCC_INLINE ccc_sequence ccc_member_view(const ccc_run *run, uint32_t read, ccc_planes *scratch) {
    ccc_sequence view = ccc_record_view(run->records[read]);
    return ccc_is_revcomp(run, read) ? ccc_reverse_complement(&view, scratch) : view;
}

/* A cluster's reads lie all over memory, behind two loads: fetch each a cluster ahead. */
CCC_INLINE void ccc_prefetch_members(const ccc_run *run, const uint32_t *ids, size_t left) {
    enum { PREFETCHED_READS = 32 };
    for (size_t ahead = 1; ahead <= 2 && ahead < left; ahead++) {
        const ccc_cluster *cluster = &run->clusters[ids[ahead]];
        for (uint32_t i = 0; i < CCC_MIN(cluster->size, PREFETCHED_READS); i++) {
            uint32_t read = run->order[cluster->first + i];
            if (ahead == 2) {
                CCC_PREFETCH(&run->records[read]);
                if (run->has_revcomps) CCC_PREFETCH(&run->states[read]);
            } else {
                ccc_prefetch_record(run, run->records[read]);
            }
        }
    }
}

#endif
