/* Clusters' reads, for decoders that go back to them. */
#ifndef CCC_CLUSTER_EXPORT_H
#define CCC_CLUSTER_EXPORT_H

#include "cluster/run.h"

/* Each cluster has `max_traces` rows of `width` symbols, and as many of spans: the length, offset
 * and flags of a ccc_trace. They must start out as zeros. Longer reads are left out. */
int ccc_export_traces(const ccc_run *run, const uint32_t *ids, size_t count, int32_t max_traces,
                      int32_t width, uint8_t *symbols, int32_t *spans);

#endif
