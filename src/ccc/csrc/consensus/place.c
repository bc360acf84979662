/* Where a read lies on the draft. A whole read runs from end to end. Any other is found by chains
 * of shared words, and cut in two where it skips a long stretch of the strand. */
#include "consensus/draft.h"

enum {
    BUCKETS = 1024,
    MAX_HITS_PER_WORD = 4,
    LOOK_BACK = 24, /* hits that a hit may follow in a chain */
    MAX_GAP = 6,    /* in diagonals, between hits of a chain */
    MIN_CHAIN = 14, /* about the bases that must be shared */
    LOOSE_END = 10, /* bases beyond a chain that are taken to belong to it */
    MAX_REACH = 250
};

typedef struct {
    int32_t at, diagonal; /* position in the read, and that less position in the draft */
    int32_t score, previous;
} hit;

typedef struct {
    int32_t start, stop; /* in the read */
    int32_t first_diagonal, last_diagonal, low, high;
} chain;

static int32_t root_above(double square) {
    int32_t root = 0;
    while (root < MAX_REACH && (double)root * root < square) root++;
    return root;
}

/* The variance of a read's length; bursts make it larger than the count of its indels. */
static double length_variance(const ccc_model *model, int32_t length) {
    return 1.3 * length * (model->rates[INSERTION] + model->rates[DELETION]);
}

/* A random walk whose ends lie `span` diagonals apart seldom strays further from their middle. */
static int32_t reach_for(int32_t span, double variance) {
    int32_t walk = root_above(0.25 * span * span + 2.5 * variance);
    return CCC_MIN(CCC_MAX(walk, (span + 1) / 2 + 3), MAX_REACH);
}

int ccc_is_whole(const ccc_trace *read, int32_t length, const ccc_model *model) {
    if (is_open(read->flags) || read->length < 1) return 0;
    double drift = length * (model->rates[INSERTION] - model->rates[DELETION]);
    double surplus = (double)read->length - length;
    double beyond = CCC_MAX(surplus - CCC_MAX(drift, 0), CCC_MIN(drift, 0) - surplus) - 6;
    return beyond <= 0 || beyond * beyond <= 9 * length_variance(model, length);
}

static int32_t word_size(int32_t length) { return length <= 512 ? 6 : 8; }

static int32_t find_hits(const ccc_trace *read, int32_t used, const uint8_t *draft, int32_t length,
                         int32_t size, int32_t *table, hit *hits) {
    int32_t *earlier = table + BUCKETS, *words = earlier + length;
    int32_t word = 0, mask = (1 << 2 * size) - 1, count = 0;
    memset(table, 0xff, BUCKETS * sizeof *table);
    for (int32_t at = 0; at < length; at++) {
        words[at] = word = (word << 2 | draft[at]) & mask;
        if (at < size - 1) continue;
        earlier[at] = table[word % BUCKETS];
        table[word % BUCKETS] = at;
    }
    for (int32_t at = 0; at < used; at++) {
        word = (word << 2 | (read->symbols[at] & 3)) & mask;
        if (at < size - 1) continue;
        int32_t first = count, there = table[word % BUCKETS];
        for (; there >= 0 && count - first <= MAX_HITS_PER_WORD; there = earlier[there])
            if (words[there] == word) hits[count++] = (hit){at - size + 1, at - there, 0, -1};
        /* A word of a repeat says nothing of where the read lies. */
        if (count - first > MAX_HITS_PER_WORD) count = first;
    }
    return count;
}

/* The best chain among the hits that lie within start..stop of the read; 0 if none is good. */
static int32_t best_chain(hit *hits, int32_t count, int32_t size, int32_t start, int32_t stop,
                          chain *found) {
    int32_t best = -1, first = 0;
    while (first < count && hits[first].at < start) first++;
    for (int32_t i = first; i < count && hits[i].at + size <= stop; i++) {
        hit *next = &hits[i];
        next->score = size;
        next->previous = -1;
        for (int32_t j = i - 1; j >= CCC_MAX(first, i - LOOK_BACK); j--) {
            int32_t step = next->at - hits[j].at, drift = next->diagonal - hits[j].diagonal;
            if (step < 1 || step <= drift || abs(drift) > MAX_GAP + step / 8) continue;
            int32_t score = hits[j].score + CCC_MIN(step, size) - abs(drift) - step / 16;
            if (score > next->score) next->score = score, next->previous = j;
            if (step == 1 && drift == 0) break;
        }
        if (best < 0 || next->score > hits[best].score) best = i;
    }
    if (best < 0 || hits[best].score < MIN_CHAIN) return 0;
    found->stop = hits[best].at + size;
    found->last_diagonal = found->low = found->high = hits[best].diagonal;
    for (int32_t i = best; i >= 0; i = hits[i].previous) {
        found->start = hits[i].at;
        found->first_diagonal = hits[i].diagonal;
        found->low = CCC_MIN(found->low, hits[i].diagonal);
        found->high = CCC_MAX(found->high, hits[i].diagonal);
    }
    return hits[best].score;
}

/* Stretch a chain over the read's ends where they are near, or are known to belong to it. */
static int make_piece(const ccc_trace *read, chain found, int trusted, int32_t length,
                      const ccc_model *model, piece *made) {
    uint32_t flags = read->flags | CCC_TRACE_OPEN_START | CCC_TRACE_OPEN_END;
    int32_t start = found.start, stop = found.stop, surplus = read->length - length;
    if (trusted || start <= LOOSE_END) {
        if (!(read->flags & CCC_TRACE_OPEN_START) && abs(found.first_diagonal) <= MAX_GAP) {
            flags &= ~(uint32_t)CCC_TRACE_OPEN_START;
            found.low = CCC_MIN(found.low, 0);
            found.high = CCC_MAX(found.high, 0);
            start = 0;
        } else if (trusted) {
            start = CCC_MAX(0, found.first_diagonal);
        }
    }
    if (trusted || read->length - stop <= LOOSE_END) {
        if (!(read->flags & CCC_TRACE_OPEN_END) && abs(found.last_diagonal - surplus) <= MAX_GAP) {
            flags &= ~(uint32_t)CCC_TRACE_OPEN_END;
            found.low = CCC_MIN(found.low, surplus);
            found.high = CCC_MAX(found.high, surplus);
            stop = read->length;
        } else if (trusted) {
            stop = CCC_MIN(read->length, length + found.last_diagonal);
        }
    }
    if (stop <= start) return 0;
    int32_t loose = CCC_MAX(found.start - start, stop - found.stop) + LOOSE_END;
    *made = (piece){read->symbols + start,
                    stop - start,
                    (found.low + found.high) / 2 - start,
                    reach_for(found.high - found.low + 2, 2 * length_variance(model, loose)),
                    flags,
                    1};
    return 1;
}

/* The words that the read shares with the draft, or NULL if there is no memory for them. */
static hit *shared_words(const ccc_trace *read, int32_t used, const uint8_t *draft, int32_t length,
                         scratch *space, int32_t *count) {
    size_t hit_capacity = (size_t)used * MAX_HITS_PER_WORD + 1;
    hit *hits = scratch_reserve(space, hit_capacity * sizeof(hit) +
                                           (BUCKETS + 2 * (size_t)length) * sizeof(int32_t));
    if (hits)
        *count = find_hits(read, used, draft, length, word_size(length),
                           (int32_t *)(hits + hit_capacity), hits);
    CCC_ASSERT(!hits || (size_t)*count < hit_capacity);
    return hits;
}

int32_t ccc_extend_draft(const ccc_trace *read, uint8_t *draft, int32_t length, int32_t capacity,
                         scratch *space) {
    int32_t count;
    chain found;
    if (read->length > capacity) return length;
    hit *hits = shared_words(read, read->length, draft, length, space, &count);
    if (!hits) return CCC_NO_MEMORY;
    if (!best_chain(hits, count, word_size(length), 0, read->length, &found)) return length;
    int32_t start = found.start - found.first_diagonal, stop = found.stop - found.last_diagonal;
    int32_t more = read->length - found.last_diagonal - length;
    if (more > 0 && length - stop <= LOOSE_END && length + more <= capacity) {
        for (length = stop; found.stop < read->length;)
            draft[length++] = read->symbols[found.stop++] & 3;
    }
    more = found.first_diagonal;
    if (more > 0 && start <= LOOSE_END && length + more <= capacity) {
        memmove(draft + found.start, draft + start, (size_t)(length - start));
        for (int32_t at = 0; at < found.start; at++) draft[at] = read->symbols[at] & 3;
        length += more;
    }
    return length;
}

int ccc_place(const ccc_trace *read, const uint8_t *draft, int32_t length, const ccc_model *model,
              scratch *space, piece *pieces) {
    if (read->length < 1) return 0;
    if (ccc_is_whole(read, length, model)) {
        int32_t surplus = read->length - length;
        *pieces = (piece){read->symbols, read->length,
                          surplus / 2,   reach_for(abs(surplus), length_variance(model, length)),
                          read->flags,   1};
        return 1;
    }
    int32_t used = CCC_MIN(read->length, 4 * length + 256), size = word_size(length), count;
    hit *hits = shared_words(read, used, draft, length, space, &count);
    if (!hits) return CCC_NO_MEMORY;
    int open = is_open(read->flags);
    chain main, before, after;
    if (!best_chain(hits, count, size, 0, used, &main)) {
        if (!open) return 0;
        int32_t diagonal = 0;
        if (read->flags & CCC_TRACE_OPEN_START)
            diagonal = read->flags & CCC_TRACE_OPEN_END
                           ? -CCC_MAX(-length, CCC_MIN(read->offset, length))
                           : read->length - length;
        int32_t middle = CCC_MIN(read->length, length) / 2;
        main = (chain){middle, middle, diagonal, diagonal, diagonal, diagonal};
        return make_piece(read, main, 1, length, model, pieces);
    }
    int32_t before_score = best_chain(hits, count, size, 0, main.start, &before);
    int32_t after_score = best_chain(hits, count, size, main.stop, used, &after);
    if (!before_score && !after_score) return make_piece(read, main, open, length, model, pieces);
    int made = make_piece(read, main, 0, length, model, pieces);
    chain other = before_score > after_score ? before : after;
    return made + make_piece(read, other, 0, length, model, pieces + made);
}
