/* Scratch memory that grows on demand and is kept from one cluster to the next. */
#ifndef CCC_CONSENSUS_SCRATCH_H
#define CCC_CONSENSUS_SCRATCH_H

#include <stdlib.h>

#include "common/common.h"

typedef struct {
    void *block;
    size_t size;
} scratch;

/* Scratch for `size` bytes, aligned to a cache line, or NULL. Growing loses the contents. */
static inline void *scratch_reserve(scratch *space, size_t size) {
    if (!space->block || size > space->size) {
        free(space->block);
        space->size = size + size / 4;
        space->block = malloc(space->size + 64);
        if (!space->block) return NULL;
    }
    return (char *)space->block + (-(uintptr_t)space->block & 63);
}

#endif
