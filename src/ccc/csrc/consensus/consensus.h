/* The likeliest strand of a known length, given the reads of one cluster. */
#ifndef CCC_CONSENSUS_H
#define CCC_CONSENSUS_H

#include "common/common.h"

/* A symbol is a base (A, C, G, T = 0..3) in bits 0-1 and its quality class in bits 2-3. */
enum { CCC_QUALITY_HIGH, CCC_QUALITY_FAIR, CCC_QUALITY_LOW, CCC_QUALITY_NO_CALL };
#define CCC_PHRED_HIGH 30 /* and above; also any read without qualities */
#define CCC_PHRED_FAIR 18

enum {
    CCC_TRACE_OPEN_START = 1,      /* the read begins inside the strand, near `offset` */
    CCC_TRACE_OPEN_END = 2,        /* the read stops before the strand does */
    CCC_TRACE_REVERSED = 4,        /* sequenced as the reverse complement of `symbols` */
    CCC_TRACE_CUT_IN_DOUBT = 4096, /* a gap at one of its ends may be the trimming's */
    /* A tail was cut off at this end, so the read may have a few letters too many or too few. */
    CCC_TRACE_TAILED_START = 64,
    CCC_TRACE_TAILED_END = 128,
    CCC_TRACE_TAIL_SHIFT = 8 /* from here, a bit for each base of that tail, as `symbols` has it */
};

/* One read, trimmed to the strand and in the strand's orientation. */
typedef struct {
    const uint8_t *symbols;
    int32_t length;
    int32_t offset;
    uint32_t flags;
} ccc_trace;

/* Both are flat and hold no pointers: bytes of the stated size, aligned to 8. A tally is an array
 * of int64 counts, so tallies add up to the same in any order; all zeros is the empty one. */
typedef struct ccc_model ccc_model;
typedef struct ccc_tally ccc_tally;
size_t ccc_model_size(void);
size_t ccc_tally_size(int32_t length);

/* A model without context for reads with about these errors per base. */
void ccc_model_default(ccc_model *model, double substitution, double insertion, double deletion);
/* The model that a tally supports; thin counts lean on the tally's overall rates. */
int ccc_model_fit(ccc_model *model, const ccc_tally *tally);
/* Substitutions, insertions and deletions per base: at each position, and then overall. */
void ccc_tally_rates(const ccc_tally *tally, int32_t length, double *rates);

/* Scratch space for one thread, for strands of one length. */
typedef struct ccc_polisher ccc_polisher;
ccc_polisher *ccc_polisher_new(int32_t length, int fast);
void ccc_polisher_free(ccc_polisher *polisher);

/* Write the likeliest `length` bases to `strand`, and the chance that they are exact to
 * `confidence`. The search starts from `draft` (bases, of any length), or from the reads if that
 * is NULL. Give the best reads first: later ones are used only while it is uncertain. */
int ccc_polish(ccc_polisher *polisher, const ccc_model *model, const ccc_trace *traces,
               int32_t count, const uint8_t *draft, int32_t draft_length, uint8_t *strand,
               double *confidence);

/* After ccc_polish: how many of the reads were aligned to a draft of the right length, or 0 if the
 * search went beyond that; and in `most`, the most of them that agree on one edit of it. */
int32_t ccc_polisher_screened(const ccc_polisher *polisher, int32_t *most);

/* The same for at least one read and no model: `model` is scratch for one made from these reads. */
int ccc_polish_alone(ccc_polisher *polisher, ccc_model *model, const ccc_trace *traces,
                     int32_t count, uint8_t *strand, double *confidence);

/* After ccc_polish: how much longer the likeliest sequence of any length is than the strand. */
int32_t ccc_polisher_surplus(const ccc_polisher *polisher);

/* After ccc_polish: whether most reads were copies of molecules of the wrong length. The counts of
 * the reads then say more about PCR than about the strand. */
int ccc_polisher_met_faulty_copies(const ccc_polisher *polisher);

/* After ccc_polish, with its reads still in place: add their errors to a tally. */
int ccc_polisher_tally(ccc_polisher *polisher, ccc_tally *tally);

/* After ccc_polish, likewise: write up to `max_count` other strands, the likeliest first, `length`
 * bases each. Returns how many, or CCC_NO_MEMORY. */
int ccc_polisher_alternatives(ccc_polisher *polisher, int32_t max_count, uint8_t *strands);

#endif
