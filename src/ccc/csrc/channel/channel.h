/* A seeded sequencing channel. It uses integers and exactly rounded arithmetic only, and each
 * read has a random stream of its own, so the reads are the same however the work is divided. */
#ifndef CCC_CHANNEL_H
#define CCC_CHANNEL_H

#include "common/common.h"

enum { CCC_CHANNEL_RUN = 128, CCC_CHANNEL_GUIDE_BITS = 12, CCC_CHANNEL_SLACK = 64 };

typedef struct {
    uint64_t seed;
    int forward_only;
    uint64_t substituted, inserted;       /* shares of the errors, cumulative, out of 2^32 */
    uint64_t intact[CCC_CHANNEL_RUN + 1]; /* chance that i + 1 bases have no error, out of 2^63 */
    uint8_t shortest_run[1 << CCC_CHANNEL_GUIDE_BITS]; /* where a search of `intact` may begin */
} ccc_channel;

void ccc_channel_init(ccc_channel *channel, uint64_t seed, double substitution, double insertion,
                      double deletion, int forward_only);

/* Copy a strand in upper case with T for U. Returns the position of a letter that is no base, or
 * `length` if there is none. */
int64_t ccc_copy_bases(const uint8_t *letters, int64_t length, uint8_t *out);

/* Steps `start` to `stop` of shuffling `items`; the steps before must have been made. */
void ccc_shuffle(uint64_t seed, int32_t *items, int64_t start, int64_t stop);

/* Draw origins[start:stop] from Polya's urn, which begins with `weight` balls of each strand and
 * gains one like each ball drawn. Abundances come out gamma-distributed with shape `weight`, and
 * every order of the reads is equally likely. A weight of 0 stands for equal abundances. */
void ccc_draw_origins(uint64_t seed, const int32_t *strands, int64_t count, double weight,
                      int32_t *origins, int64_t start, int64_t stop);

int ccc_read_is_reversed(const ccc_channel *channel, int64_t read);

/* Make reads `start` to `stop` end to end in `out`, which has capacity for twice their strands.
 * Strand i is text[bounds[i] : bounds[i + 1]], and `scratch` can hold the longest. Copies
 * overshoot: all three need CCC_CHANNEL_SLACK more bytes at the end, and `text` at its start. */
void ccc_make_reads(const ccc_channel *channel, const uint8_t *text, const int64_t *bounds,
                    const int32_t *origins, int64_t start, int64_t stop, uint8_t *scratch,
                    uint8_t *out, int64_t *lengths);

#endif
