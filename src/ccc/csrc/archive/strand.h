/* Between a file's bytes, the outer code's symbols and packed strands; see docs/format.md. */
#ifndef CCC_ARCHIVE_STRAND_H
#define CCC_ARCHIVE_STRAND_H

#include "archive/check.h"

/* A strand is its index, payload, salt, share and tag. The payload is `columns` symbols, of which
 * the first `wide_columns` have one bit more than `symbol_bits`. */
typedef struct {
    int length, index_bits, payload_bits, salt_bits, share_bits;
    int columns, wide_columns, symbol_bits;
    uint32_t strands, seed;
    ccc_description description;
} ccc_shape;

/* Up to 32 bases that no strand may hold, as the last `length` bases of a word. */
typedef struct {
    uint64_t bases, length;
} ccc_motif;

/* Payload i is bits i * payload_bits onward of a stream. Both calls start on a byte boundary;
 * bytes past `size` count as zeros, and `stream` must start out as zeros for joining. */
void ccc_split(const ccc_shape *shape, const uint8_t *stream, size_t size, size_t count,
               uint16_t *symbols);
void ccc_join(const ccc_shape *shape, const uint16_t *symbols, size_t count, uint8_t *stream,
              size_t size);

/* The whitening of format 2, which is its own inverse; see docs/format-2.md. */
void ccc_whiten_columns(const ccc_shape *shape, const int64_t *indices, size_t count,
                        uint16_t *symbols);

/* Make the strands from index `first` on. Returns 0 if for one of them no salt avoids the motifs.
 */
int ccc_seal(const ccc_shape *shape, const uint16_t *symbols, uint32_t first, size_t count,
             const ccc_motif *motifs, int motif_count, uint8_t *rows);

/* A strand's index, or -1 if it fails its check; and that of each row. */
int64_t ccc_index_if_passing(const ccc_shape *shape, const ccc_bits *strand);
void ccc_verify(const ccc_shape *shape, const uint8_t *rows, size_t count, int64_t *indices);
void ccc_unseal(const ccc_shape *shape, const uint8_t *rows, size_t count, uint16_t *symbols);

/* For each row, in either orientation, find a strand one edit away that passes its check at a free
 * index. The edit is a substitution, or an insertion if `length` is one less than the shape's.
 * Write that strand and its index, or only -1. */
void ccc_mend(const ccc_shape *shape, const uint8_t *rows, size_t count, int length,
              const uint8_t *is_free, uint8_t *mended, int64_t *indices);

#endif
