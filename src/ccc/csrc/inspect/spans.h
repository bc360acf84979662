/* A sample of reads as text: the letters A, C, G, T and N, with a line break after each read. */
#ifndef CCC_INSPECT_SPANS_H
#define CCC_INSPECT_SPANS_H

#include "common/bases.h"

/* Stretches of a text whose second half is the reverse complement of its first. */
typedef struct {
    const uint8_t *text;
    int64_t text_size, count;
    const int64_t *starts, *lengths;
} ccc_spans;

CCC_INLINE const uint8_t *ccc_span_letters(const ccc_spans *spans, int64_t number, int revcomp) {
    int64_t start = spans->starts[number];
    return spans->text + (revcomp ? spans->text_size - start - spans->lengths[number] : start);
}

/* The last letters seen, at two bits each, and how many of them in a row were bases. */
typedef struct {
    uint32_t bits;
    int32_t bases;
} ccc_rolling_word;

/* Take one more letter, and return whether the last `size` (at most 16) make a word. */
CCC_INLINE int ccc_roll(ccc_rolling_word *word, uint8_t letter, int size) {
    uint8_t code = ccc_letter_table[letter];
    word->bits = (word->bits << 2 | (code & 3u)) & (UINT32_MAX >> (32 - 2 * size));
    word->bases = code & CCC_IS_BASE ? word->bases + 1 : 0;
    return word->bases >= size;
}

#endif
