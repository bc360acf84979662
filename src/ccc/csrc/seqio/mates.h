/* Tells mates by their names, and joins them into one read of their molecule. */
#ifndef CCC_SEQIO_MATES_H
#define CCC_SEQIO_MATES_H

#include "seqio/mate_overlap.h"
#include "seqio/scan.h"

/* The records of one batch, or of two of one size in turn. */
typedef struct {
    ccc_scan sides[2];
    int side_count;
    int64_t count;
} ccc_turns;

/* Set follows[i] to whether record i is named as the mate of record i - 1. */
void ccc_link_names(const ccc_turns *reads, uint8_t *follows);

/* Rows for each length of a molecule. Columns 0 to 3 count overlaps that are exact but too short
 * to be sure, by their first base; the last counts those that are sure. */
enum { CCC_MOLECULE_ROWS = 2 * CCC_MAX_MATE + 1, CCC_MOLECULE_COLUMNS = 5 };
int ccc_count_overlaps(const ccc_turns *reads, const uint8_t *follows, int64_t *counts);

/* Write an entry for each read, or one for two mates that overlap; follows[i] is cleared where they
 * do not. `entries` has capacity for every read, and text for all their bases and qualities.
 * `usual` is the molecules' usual length, or 0. Returns CCC_OK or CCC_NO_MEMORY. */
int ccc_join_mates(const ccc_turns *reads, uint8_t *follows, int32_t usual, int fast,
                   ccc_scan *entries);

#endif
