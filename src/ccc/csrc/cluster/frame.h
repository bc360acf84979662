/* Where in a contig of broken molecules the strand lies.
 *
 * A piece ends where its molecule broke, which is anywhere, or where the strand does, which is at
 * one place. So ends pile up there, whether a primer marks them or a tail blurs them. */
#ifndef CCC_CLUSTER_FRAME_H
#define CCC_CLUSTER_FRAME_H

#include "cluster/contig.h"

/* Make the set's draft the strand that its pieces spell, and cut them to it. `chance` gets the
 * chance that its two ends are right. Returns 1, 0 if they span no strand, or CCC_NO_MEMORY. */
int ccc_assemble(const ccc_run *run, ccc_traces *set, double *chance);

#endif
