/* From reads to the molecules that they were copied from.
 *
 * Errors arise in two stages: from the strand to a molecule, and from the molecule to a read. PCR
 * makes many reads of one molecule, which share the errors of the first stage, and so are worth
 * one read that has none of the second. */
#ifndef CCC_CONSENSUS_MOLECULES_H
#define CCC_CONSENSUS_MOLECULES_H

#include "consensus/consensus.h"
#include "consensus/scratch.h"

typedef struct {
    const ccc_trace *traces; /* about one for each molecule, in the order of their first reads */
    int32_t count;
    int are_merged;    /* some traces stand for several reads */
    int mostly_faulty; /* most reads were copies of molecules of the wrong length */
    scratch space;
} molecule_list;

/* List the molecules behind reads of a strand of this length. The list may point into `reads`. */
int ccc_find_molecules(molecule_list *molecules, const ccc_trace *reads, int32_t count,
                       int32_t length);

#endif
