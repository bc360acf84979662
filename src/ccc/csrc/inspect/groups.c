#include "inspect/groups.h"

#include <stdlib.h>

#include "align/differences.h"

enum {
    BASES_PER_EDIT = 3, /* reads of one strand are nearer than this; random ones are about 2 */
    MIN_SLACK = 8,      /* diagonals that an alignment may stray, and one more per so many bases */
    BASES_PER_SLACK = 32,
    /* Short seeds survive noise. Among many leaders they meet by chance, and cost too much. */
    SHORT_SEED = 10,
    LONG_SEED = 13,
    MAX_BASES_FOR_SHORT_SEEDS = 1 << 18,
    LONG_SEED_THINNING = 3,
    MAX_CANDIDATES = 16,
    MAX_CHECKS = 2,
    /* Reads lose a base more often than they gain one particular base, so a large minority that
     * has it is right. */
    PERCENT_TO_KEEP_A_BASE = 40,
    MAX_ROUNDS = 6
};

typedef struct {
    uint8_t *padded[2];
    int16_t *table;
    difference *found;
} aligner;

static int32_t longest_of(const ccc_spans *spans) {
    int64_t longest = 0;
    for (int64_t i = 0; i < spans->count; i++) longest = CCC_MAX(longest, spans->lengths[i]);
    CCC_ASSERT(longest <= CCC_MAX_SPAN);
    return (int32_t)longest;
}

/* One block, which `table` frees. */
static aligner new_aligner(int32_t longest) {
    int32_t limit = longest / BASES_PER_EDIT;
    size_t entries = table_entries_for(limit), letters = (size_t)longest + 2 * padding_for(limit);
    size_t found = ((size_t)limit + 1) * sizeof(difference);
    aligner made = {{NULL, NULL}, malloc(entries * sizeof(int16_t) + found + 2 * letters), NULL};
    if (made.table) {
        made.found = (difference *)(made.table + entries);
        made.padded[0] = (uint8_t *)made.found + found;
        made.padded[1] = made.padded[0] + letters;
    }
    return made;
}

/* The edits from the draft to the read, in `found`, or -1 if they are unlike. */
static int32_t align(aligner *with, const uint8_t *read, int32_t read_length, const uint8_t *draft,
                     int32_t length) {
    int32_t limit = CCC_MIN(read_length, length) / BASES_PER_EDIT;
    memcpy(with->padded[0], read, (size_t)read_length);
    memset(with->padded[0] + read_length, AFTER_READ, 2 * padding_for(limit));
    memcpy(with->padded[1], draft, (size_t)length);
    memset(with->padded[1] + length, AFTER_DRAFT, 2 * padding_for(limit));
    return ccc_find_differences(with->padded[0], read_length, with->padded[1], length, limit,
                                MIN_SLACK + length / BASES_PER_SLACK, with->table, with->found, 0);
}

typedef struct {
    uint32_t word, leader;
    int32_t stop; /* 0 in an empty slot */
} seed;

typedef struct {
    seed *slots;
    uint64_t count;
    int size;
    uint32_t max_hash;
} seed_table;

/* The word's slot, or NULL if it is not among those chosen. */
CCC_INLINE seed *slot_of(const seed_table *table, uint32_t word) {
    uint64_t hash = word * CCC_GOLDEN_GAMMA;
    if ((uint32_t)hash > table->max_hash) return NULL;
    return &table->slots[(hash >> 32) * table->count >> 32];
}

static void add_leader(seed_table *table, const ccc_spans *spans, int64_t number) {
    const uint8_t *letters = ccc_span_letters(spans, number, 0);
    ccc_rolling_word word = {0, 0};
    for (int32_t stop = 1; stop <= spans->lengths[number]; stop++) {
        if (!ccc_roll(&word, letters[stop - 1], table->size)) continue;
        seed *slot = slot_of(table, word.bits);
        if (slot && !slot->stop) *slot = (seed){word.bits, (uint32_t)number, stop};
    }
}

static ccc_membership find_leader(const seed_table *table, const ccc_spans *spans, int64_t number,
                                  int revcomp, aligner *with) {
    const uint8_t *letters = ccc_span_letters(spans, number, revcomp);
    int32_t length = (int32_t)spans->lengths[number], reach = MIN_SLACK + length / BASES_PER_SLACK;
    int32_t leaders[MAX_CANDIDATES], votes[MAX_CANDIDATES], count = 0;
    ccc_rolling_word word = {0, 0};
    for (int32_t stop = 1; stop <= length; stop++) {
        if (!ccc_roll(&word, letters[stop - 1], table->size)) continue;
        const seed *slot = slot_of(table, word.bits);
        if (!slot || slot->word != word.bits || !slot->stop || abs(slot->stop - stop) > reach)
            continue;
        int32_t i = 0;
        while (i < count && leaders[i] != (int32_t)slot->leader) i++;
        if (i == MAX_CANDIDATES) continue;
        if (i == count) leaders[count] = (int32_t)slot->leader, votes[count++] = 0;
        votes[i]++;
    }
    for (int32_t check = 0; check < CCC_MIN(count, MAX_CHECKS); check++) {
        int32_t best = 0;
        for (int32_t i = 1; i < count; i++) best = votes[i] > votes[best] ? i : best;
        int32_t edits = align(with, letters, length, ccc_span_letters(spans, leaders[best], 0),
                              (int32_t)spans->lengths[leaders[best]]);
        if (edits >= 0) return (ccc_membership){leaders[best], edits, revcomp};
        votes[best] = 0;
    }
    return (ccc_membership){-1, 0, 0};
}

int ccc_group_spans(const ccc_spans *spans, int32_t max_leaders, int either_way,
                    ccc_membership *members) {
    int32_t longest = longest_of(spans);
    uint64_t bases = (uint64_t)CCC_MIN(spans->count, max_leaders) * (uint64_t)longest;
    seed_table table = {NULL, 2 * bases + 1, SHORT_SEED, UINT32_MAX};
    if (bases > MAX_BASES_FOR_SHORT_SEEDS)
        table = (seed_table){NULL, table.count / LONG_SEED_THINNING, LONG_SEED,
                             UINT32_MAX / LONG_SEED_THINNING};
    table.slots = calloc(table.count, sizeof(seed));
    aligner with = new_aligner(longest);
    int status = table.slots && with.table ? CCC_OK : CCC_NO_MEMORY;
    for (int64_t i = 0; status == CCC_OK && i < spans->count; i++) {
        members[i] = find_leader(&table, spans, i, 0, &with);
        if (members[i].leader < 0 && either_way)
            members[i] = find_leader(&table, spans, i, 1, &with);
        if (members[i].leader < 0 && max_leaders > 0) {
            max_leaders--;
            members[i].leader = (int32_t)i;
            add_leader(&table, spans, i);
        }
    }
    free(table.slots);
    free(with.table);
    return status;
}

static int64_t count_events(aligner *with, const ccc_spans *spans, const uint8_t *draft,
                            int32_t length, ccc_events *events) {
    int64_t alike = 0;
    memset(events, 0, ((size_t)length + 1) * sizeof *events);
    for (int64_t i = 0; i < spans->count; i++) {
        int32_t edits =
            align(with, ccc_span_letters(spans, i, 0), (int32_t)spans->lengths[i], draft, length);
        alike += edits >= 0;
        for (int32_t edit = 0, inserted_at = -1; edit < edits; edit++) {
            difference found = with->found[edit];
            uint8_t code = ccc_letter_table[found.base];
            int32_t *row = events[CCC_MIN(found.at, length)];
            if (found.event == DELETION)
                row[CCC_DELETED]++;
            else if (found.event == SUBSTITUTION)
                row[CCC_SUBSTITUTED + (code & 3)] += (code & CCC_IS_BASE) != 0;
            else if (found.at != inserted_at)
                row[CCC_INSERTED + (code & 3)]++, inserted_at = found.at;
        }
    }
    return alike;
}

int64_t ccc_count_events(const ccc_spans *spans, const uint8_t *draft, int32_t length,
                         ccc_events *events) {
    int32_t longest = longest_of(spans);
    aligner with = new_aligner(CCC_MAX(longest, length));
    if (!with.table) return CCC_NO_MEMORY;
    int64_t alike = count_events(&with, spans, draft, length, events);
    free(with.table);
    return alike;
}

static int commonest(const int32_t counts[4]) {
    int best = 0;
    for (int base = 1; base < 4; base++) best = counts[base] > counts[best] ? base : best;
    return best;
}

static int32_t follow_majority(const uint8_t *draft, int32_t length, ccc_events *events,
                               int64_t reads, uint8_t *next, int32_t capacity) {
    int32_t count = 0;
    for (int32_t at = 0; at <= length && count + 2 <= capacity; at++) {
        const int32_t *others = events[at] + CCC_SUBSTITUTED, *gained = events[at] + CCC_INSERTED;
        if (100 * (int64_t)gained[commonest(gained)] > PERCENT_TO_KEEP_A_BASE * reads)
            next[count++] = (uint8_t)CCC_BASE_LETTERS[commonest(gained)];
        int64_t present = reads - events[at][CCC_DELETED];
        if (at == length || 100 * present <= PERCENT_TO_KEEP_A_BASE * reads) continue;
        int64_t agreeing = present - others[0] - others[1] - others[2] - others[3];
        int other = commonest(others);
        next[count++] = others[other] > agreeing ? (uint8_t)CCC_BASE_LETTERS[other] : draft[at];
    }
    return count;
}

int32_t ccc_free_consensus(const ccc_spans *spans, uint8_t *strand, ccc_events *events) {
    int32_t longest = longest_of(spans), length = (int32_t)spans->lengths[spans->count / 2];
    int32_t capacity = CCC_MIN(longest + longest / BASES_PER_EDIT + 2, CCC_MAX_SPAN);
    aligner with = new_aligner(capacity);
    if (!with.table) return CCC_NO_MEMORY;
    memcpy(strand, ccc_span_letters(spans, spans->count / 2, 0), (size_t)length);
    for (int round = 1;; round++) {
        int64_t reads = count_events(&with, spans, strand, length, events);
        if (round == MAX_ROUNDS || !reads) break;
        uint8_t *next = with.padded[0];
        int32_t next_length = follow_majority(strand, length, events, reads, next, capacity);
        if (next_length == length && !memcmp(next, strand, (size_t)length)) break;
        memcpy(strand, next, (size_t)(length = next_length));
    }
    free(with.table);
    return length;
}
