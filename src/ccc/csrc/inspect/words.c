#include "inspect/words.h"

#include <stdlib.h>

enum {
    VOTING_WORD = 16,   /* unrelated reads of a sample hardly ever share so many letters */
    VOTING_THINNING = 4 /* one word in so many votes; an overlap of 20 nt mostly holds one */
};

void ccc_spell_reads(const ccc_spans *reads, uint8_t *forward, uint8_t *backward) {
    uint8_t plain[256], complement[256];
    for (int letter = 0; letter < 256; letter++) {
        uint8_t code = ccc_letter_table[letter];
        plain[letter] = code & CCC_IS_BASE ? (uint8_t)CCC_BASE_LETTERS[code & 3] : 'N';
        complement[letter] = code & CCC_IS_BASE ? (uint8_t)CCC_BASE_LETTERS[~code & 3] : 'N';
    }
    for (int64_t i = 0; i < reads->count; i++, forward++, backward--) {
        const uint8_t *letters = ccc_span_letters(reads, i, 0), *end = letters + reads->lengths[i];
        for (; letters < end; letters++) {
            uint8_t letter = *letters;
            *forward++ = plain[letter];
            *backward-- = complement[letter];
        }
    }
}

void ccc_list_words(const uint8_t *text, int64_t size, int word_size, uint32_t *words) {
    ccc_rolling_word word = {0, 0};
    for (int64_t at = 0; at < size; at++)
        words[at] = ccc_roll(&word, text[at], word_size) ? word.bits : UINT32_MAX;
}

/* Myers' bit-parallel edit distance, free to start anywhere in a read. */
int64_t ccc_search_pattern(const uint8_t *text, int64_t size, const uint64_t masks[4], int length,
                           int limit, int64_t (*hits)[2], int64_t capacity) {
    uint64_t equal[256] = {0}, up = UINT64_MAX, down = 0;
    for (int base = 0; base < 4; base++) equal[(uint8_t)CCC_BASE_LETTERS[base]] = masks[base];
    int64_t count = 0, edits = length, read_start = 0;
    for (int64_t at = 0; at < size; at++) {
        if (text[at] == '\n') {
            up = UINT64_MAX, down = 0, edits = length, read_start = at;
            continue;
        }
        uint64_t vertical = equal[text[at]] | down;
        uint64_t horizontal = (((equal[text[at]] & up) + up) ^ up) | equal[text[at]];
        uint64_t rising = down | ~(horizontal | up), falling = up & horizontal;
        edits += (int64_t)(rising >> (length - 1) & 1) - (int64_t)(falling >> (length - 1) & 1);
        up = falling << 1 | ~(vertical | rising << 1);
        down = rising << 1 & vertical;
        if (edits > limit) continue;
        int64_t *last = count ? hits[count - 1] : NULL;
        if (last && last[0] > read_start && at - last[0] < length / 2) {
            /* Of two neighbours that tie, the later takes the last letter for a substitution. */
            if (edits < last[1] || (edits == last[1] && at == last[0]))
                last[0] = at + 1, last[1] = edits;
        } else if (count < capacity) {
            hits[count][0] = at + 1, hits[count++][1] = edits;
        }
    }
    return count;
}

typedef struct {
    uint32_t word, span;
    int32_t stop; /* negative if the span has the word's reverse complement; 0 in an empty slot */
} sighting;

/* Which words vote cannot be predicted, so they are listed without a branch. Returns how many. */
static int32_t list_voters(const uint8_t *letters, int32_t length, uint32_t span,
                           sighting *voters) {
    ccc_rolling_word word = {0, 0};
    uint32_t revcomp = 0;
    int32_t count = 0;
    for (int32_t stop = 1; stop <= length; stop++) {
        int is_word = ccc_roll(&word, letters[stop - 1], VOTING_WORD);
        revcomp = revcomp >> 2 | ~word.bits << 30;
        sighting now = {CCC_MIN(word.bits, revcomp), span, stop - 2 * stop * (revcomp < word.bits)};
        voters[count] = now;
        count += is_word & (now.word * (uint32_t)CCC_GOLDEN_GAMMA <= UINT32_MAX / VOTING_THINNING);
    }
    return count;
}

static sighting *slot_of(sighting *table, size_t slots, uint32_t word) {
    return &table[(ccc_mix64(word) >> 32) * slots >> 32];
}

int ccc_vote_offsets(const ccc_spans *spans, int64_t *shifts, int64_t *sums, int32_t width) {
    size_t slots = 1;
    for (int64_t i = 0; i < spans->count; i++) slots += (size_t)spans->lengths[i];
    slots = slots / VOTING_THINNING * 2 + 1;
    sighting *table = calloc(slots + (size_t)width, sizeof *table);
    if (!table) return CCC_NO_MEMORY;
    sighting *voters = table + slots;
    for (int64_t i = 0; i < spans->count; i++) {
        int32_t count =
            list_voters(ccc_span_letters(spans, i, 0), (int32_t)CCC_MIN(spans->lengths[i], width),
                        (uint32_t)i, voters);
        for (int32_t j = 0; j < count; j++) CCC_PREFETCH(slot_of(table, slots, voters[j].word));
        for (const sighting *now = voters; now < voters + count; now++) {
            sighting *before = slot_of(table, slots, now->word);
            if (before->word == now->word && before->stop && before->span != now->span) {
                int32_t apart = abs(before->stop - now->stop);
                if ((before->stop < 0) == (now->stop < 0))
                    shifts[apart]++;
                else if (apart - VOTING_WORD < width)
                    sums[apart - VOTING_WORD]++;
            }
            *before = *now;
        }
    }
    free(table);
    return CCC_OK;
}
