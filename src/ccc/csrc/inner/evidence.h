/* What a cluster's reads say: one read for each molecule, and the chance of each error in it. */
#ifndef CCC_INNER_EVIDENCE_H
#define CCC_INNER_EVIDENCE_H

#include "consensus/model.h"
#include "inner/tree.h"

/* More reads than this leave no doubt that the consensus had not already removed. */
enum { CCC_MAX_MOLECULES = 6, CCC_MAX_COPIES = 32 };
enum { CCC_MAX_READ_LENGTH = CCC_TREE_MAX_LENGTH * 3 / 2 };

/* The kinds of error whose rates decoded strands teach: a substitution in each class of quality,
 * an insertion and a deletion. */
enum { CCC_TREE_INSERTED = QUALITIES, CCC_TREE_DELETED, CCC_ERROR_KINDS };

typedef struct {
    const ccc_model *model;
    float factors[CCC_ERROR_KINDS]; /* on the model's chances */
    int fast;
} ccc_channel_model;

typedef struct {
    uint8_t symbols[CCC_MAX_READ_LENGTH];
    int32_t length;
    int32_t start, stop; /* about where it lies on the strand */
    uint32_t flags;
    /* For each base of the read and for its end, in the slots of consensus/model.h. */
    float chances[CCC_MAX_READ_LENGTH + 1][SLOTS];
    float expected[CCC_ERROR_KINDS]; /* errors by the model alone, without the factors */
} ccc_molecule;

/* Merge the reads that differ only by a few substitutions, since they may be copies of one faulty
 * molecule, and leave out those that cannot be of a strand. Returns how many remain. */
int32_t ccc_weigh_molecules(const ccc_channel_model *channel, int32_t length,
                            const ccc_trace *traces, int32_t count, ccc_molecule *molecules);

typedef struct {
    float seen[CCC_ERROR_KINDS], expected[CCC_ERROR_KINDS], bases;
} ccc_error_counts;

/* Count the errors of the whole reads, if they are of this strand. With no row, none is seen. */
int ccc_errors_seen(const ccc_molecule *molecules, int32_t count, const uint8_t *row,
                    int32_t length, int reversed, ccc_error_counts *counts);

#endif
