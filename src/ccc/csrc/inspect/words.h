/* Words and patterns in a sample's text. */
#ifndef CCC_INSPECT_WORDS_H
#define CCC_INSPECT_WORDS_H

#include "inspect/spans.h"

/* Write reads of any text as A, C, G, T and N from `forward` up, and their complements from
 * `backward` down. The byte after each is left as it is. */
void ccc_spell_reads(const ccc_spans *reads, uint8_t *forward, uint8_t *backward);

/* For each letter, the word of `word_size` (at most 15) that ends with it, or UINT32_MAX. */
void ccc_list_words(const uint8_t *text, int64_t size, int word_size, uint32_t *words);

/* Find a pattern of 1 to 64 letters with up to `limit` edits. Bit i of masks[base] says that the
 * pattern's letter i may be that base. Each hit is the position after it and its edits, at the best
 * of neighbouring places. Returns how many there are, at most `capacity`. */
int64_t ccc_search_pattern(const uint8_t *text, int64_t size, const uint64_t masks[4], int length,
                           int limit, int64_t (*hits)[2], int64_t capacity);

/* Where a span shares a word with an earlier one, add a vote: to `shifts`, by how far apart the two
 * positions are, or, if it is the reverse complement, to `sums`, by the distance that this implies
 * between the two spans' starts. Both have `width` entries. */
int ccc_vote_offsets(const ccc_spans *spans, int64_t *shifts, int64_t *sums, int32_t width);

#endif
