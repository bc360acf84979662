/* The kernels under _core.pyx. docs/codeword.md defines every bit that they read and write.
 *
 * A "field" is a strand's data field in an array of words: most significant bit first, and zero
 * after its last bit. A ccc_code never changes once made, so threads may share it. */
#ifndef CCC_CORE_H
#define CCC_CORE_H

#include "common/common.h"

enum {
    CCC_FIELD_WORDS = 64,     /* enough for the longest data field */
    CCC_SKETCH_BLOCK = 256,   /* strands whose sketches the scan compares at once */
    CCC_SKETCH_ALIGNMENT = 64 /* bytes */
};

typedef struct ccc_natural ccc_natural;

typedef struct {
    int64_t strands;                                  /* M */
    int symbol_bits, index_length, data_length, e, t; /* b, k, n, e, t */
    int scramble;                                     /* which construction */
    int repel_length;                                 /* l, or the seed's 2m */
    int rank_bits;                                    /* R */
    int neighbours;                                   /* B1 */
    int whiten;
} ccc_parameters;

typedef struct {
    ccc_parameters p;
    int index_bits, data_bits, row_bytes, words;
    uint64_t last_word; /* the bits of a field's last word that are in use */
    int pointer_at;     /* bit positions in a link */
    int rank_at;
    int sketch_words;
    int usually_enough; /* the symbols of a sketch that settle nearly all pairs of random strands */
    /* The bits in which a link keeps its distance: the window, or the whole field. */
    uint64_t repelled[CCC_FIELD_WORDS];
    int repelled_words; /* the words up to the last of those bits */
    /* The same bits as they lie in a row, from the byte in which its data begin. */
    uint64_t repelled_in_row[CCC_FIELD_WORDS + 1];
    int repelled_row_words;
    uint32_t *offsets;          /* index XOR neighbour, for each of the B1 neighbours, ascending */
    uint32_t *offsets_by_twist; /* the same, in the order in which the scan takes them */
    ccc_natural *lighter;       /* for w from 0 to t: the differences of fewer than w symbols */
    ccc_natural *subsets;       /* for w below t: C(n, w) */
    uint32_t *pascal; /* C(p, w) for w below t and p below n, or NULL if that is too large */
    int pascal_limbs; /* the limbs of each entry */
    uint64_t *masks;  /* scramble: the mask of each value of each four bits of the seed */
} ccc_code;

/* Packed rows. Strand i is row places[i] - 1, or absent if that is -1; NULL means row i. */
typedef struct {
    const uint8_t *bytes;
    int64_t size;
    const uint32_t *places;
} ccc_pool;

typedef struct {
    int64_t pointer, partner;
    int flag;
    uint64_t difference[CCC_FIELD_WORDS]; /* the link's data XOR its partner's */
} ccc_link;

/* The rows of a strand's neighbours; `rows` has capacity for B1. */
typedef struct {
    const ccc_pool *pool;
    uint32_t *rows;
    int count, absent;
} ccc_crowd;

/* code.c: the parameters must be feasible. Returns NULL if memory runs out. */
ccc_code *ccc_code_new(const ccc_parameters *parameters);
void ccc_code_free(ccc_code *code);
int ccc_are_neighbours(const ccc_code *code, int64_t one, int64_t other);

/* packing.c */
typedef enum { CCC_ROW_OK, CCC_ROW_PADDING, CCC_ROW_INDEX, CCC_ROW_REPEAT } ccc_row_fault;

/* Write rows [start, stop) from a message, which counts as zero past its end, and is whitened on
 * the way if the code asks for that; start is a multiple of 8. */
void ccc_pack(const ccc_code *code, const uint8_t *message, int64_t size, int64_t start,
              int64_t stop, uint8_t *rows, int fast);
/* Write the data of strands [start, stop) into a message; start is a multiple of 8. */
void ccc_unpack(const ccc_code *code, const ccc_pool *pool, int64_t start, int64_t stop,
                uint8_t *message, int64_t size, int fast);
/* Enter rows from *row to stop in `places`. A faulty row ends the call, as *row, with *index. If
 * `disputed` is given, faulty rows are passed over, and it marks strands with two unequal rows. */
ccc_row_fault ccc_locate(const ccc_code *code, const ccc_pool *pool, int64_t *row, int64_t stop,
                         uint32_t *places, uint8_t *disputed, int64_t *index);
void ccc_read_strand(const ccc_code *code, const ccc_pool *pool, int64_t strand, uint64_t *field);
void ccc_read_field(const ccc_code *code, const uint8_t *bytes, int64_t size, int64_t position,
                    uint64_t *field);
void ccc_write_field(const ccc_code *code, uint8_t *bytes, int64_t size, int64_t position,
                     const uint64_t *field);
/* Ask for large pages under a fresh buffer, where the system has them. */
void ccc_expect_writes(void *bytes, int64_t size);

/* whitening.c: `count` bytes, which stand at `offset` in a message, XOR the stream. `to` is `from`
 * or lies apart from it. */
void ccc_whiten(uint8_t *to, const uint8_t *from, int64_t count, int64_t offset, int fast);

/* neighbours.c: `sketches` has sketch_words for each strand, in whole blocks, and is aligned.
 * Spans are whole blocks too, but for the pool's last. */
typedef struct {
    uint64_t *keys; /* lower << 32 | higher; the caller frees it */
    int64_t count, capacity;
} ccc_pairs;

void ccc_sketch_strands(const ccc_code *code, const ccc_pool *pool, int64_t start, int64_t stop,
                        uint64_t *sketches, int fast);
/* Set partners[i] for i in [start, stop), to 0 if it has none. Returns the lowest strand that has
 * one, or M, or CCC_NO_MEMORY. */
int64_t ccc_find_partners(const ccc_code *code, const ccc_pool *pool, const uint64_t *sketches,
                          int64_t start, int64_t stop, uint32_t *partners, int fast);
/* Append every violating pair whose lower strand is in [start, stop), in no particular order. */
int ccc_find_pairs(const ccc_code *code, const ccc_pool *pool, const uint64_t *sketches,
                   int64_t start, int64_t stop, ccc_pairs *pairs, int fast);
/* Whether two strands' data are nearer than t. */
int ccc_near(const ccc_code *code, const ccc_pool *pool, int64_t one, int64_t other, int fast);

/* rank.c */
/* XOR the rank of (offset to the partner, difference) into its place in `body`. */
void ccc_write_rank(const ccc_code *code, uint32_t offset, const uint64_t *difference,
                    uint64_t *body);
/* The inverse, or 0 if the rank is too large. `difference` may be NULL, which is quicker. */
uint32_t ccc_read_rank(const ccc_code *code, const uint64_t *body, uint64_t *difference);

/* link.c */
typedef enum { CCC_LINK_OK, CCC_LINK_RANK, CCC_LINK_PARTNER, CCC_LINK_FILLER } ccc_link_fault;

/* Collect a strand's neighbours, but for those with a nonzero entry in `skipped`, if given. */
void ccc_gather(const ccc_code *code, const ccc_pool *pool, int64_t strand, const uint32_t *skipped,
                ccc_crowd *crowd);
/* Make the field that holds `link` and is at distance t or more from the whole crowd. */
int ccc_write_link(const ccc_code *code, int64_t strand, const ccc_link *link,
                   const ccc_crowd *crowd, uint64_t *field, int fast);
/* Read any field as a link; its difference only if asked. The pointer is not checked. */
ccc_link_fault ccc_read_link(const ccc_code *code, int64_t strand, const uint64_t *field,
                             int with_difference, ccc_link *link);
/* Whether the encoder could have chosen this field's window or seed, given the codeword's crowd. */
int ccc_repels_like_a_link(const ccc_code *code, int64_t strand, const uint64_t *field,
                           const ccc_crowd *crowd, int fast);

#endif
