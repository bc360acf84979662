/* Pairs of rows with near indices, without comparing all pairs.
 *
 * Where the index is dense, each row looks up its neighbours in a table. Otherwise the sorted
 * indices are two tries, walked together a symbol a level until a branch has more mismatches than
 * the radius. That work follows the indices that exist, however long they are. */
#include <stdlib.h>

#include "hamming/hamming.h"

enum {
    SMALL_BLOCK = 256,  /* pairs; comparing them all is quicker than splitting */
    LOOKUP_BLOCK = 256, /* rows; they stay in the cache while they visit their neighbours */
    FOLDED_LIMIT = 20,  /* two folded sketches in a thousand are this near by chance */
    NEVER = 100,        /* the bias of a slot with no row */
    ALWAYS = -100       /* and of one with several */
};

typedef struct {
    int64_t start, stop;
} span;

typedef struct {
    ccc_metric metric;
    ccc_pair_query query;
    ccc_pair *pairs;
    int64_t found, capacity;
    int64_t *counts;
    int pruned; /* pairs[max_pairs - 1] is the worst pair that can still be returned */
    int status;
} search;

static int pair_order(const void *first, const void *second) {
    const ccc_pair *a = first, *b = second;
    if (a->data_distance != b->data_distance) return a->data_distance < b->data_distance ? -1 : 1;
    if (a->left != b->left) return a->left < b->left ? -1 : 1;
    return (a->right > b->right) - (a->right < b->right);
}

static void keep_closest(search *s) {
    if (s->query.max_pairs == 0 || s->found < s->query.max_pairs) return;
    qsort(s->pairs, (size_t)s->found, sizeof *s->pairs, pair_order);
    s->found = s->query.max_pairs;
    s->query.limit = (int)s->pairs[s->found - 1].data_distance;
    s->pruned = 1;
}

static void record(search *s, int64_t left, int64_t right, int index_distance, int data_distance) {
    ccc_pair pair = {left, right, index_distance, data_distance};
    if (s->pruned && pair_order(&pair, &s->pairs[s->query.max_pairs - 1]) > 0) return;
    if (s->found == s->capacity) {
        int64_t capacity = 2 * s->capacity + 256;
        ccc_pair *pairs = realloc(s->pairs, (size_t)capacity * sizeof *pairs);
        if (pairs == NULL) {
            s->status = CCC_NO_MEMORY;
            return;
        }
        s->pairs = pairs;
        s->capacity = capacity;
    }
    s->pairs[s->found++] = pair;
    if (s->found == 2 * s->query.max_pairs) keep_closest(s);
}

/* The first place in [start, stop) whose masked index is at least `value`. It is usually close. */
CCC_INLINE int64_t gallop(const int64_t *indices, int64_t start, int64_t stop, int64_t mask,
                          int64_t value) {
    int64_t step = 1;
    while (start + step <= stop && (indices[start + step - 1] & mask) < value) {
        start += step;
        step *= 2;
    }
    while ((step /= 2) > 0)
        if (start + step <= stop && (indices[start + step - 1] & mask) < value) start += step;
    return start;
}

CCC_INLINE int index_distance(const search *s, int64_t left, int64_t right) {
    uint64_t change = (uint64_t)(s->query.left.indices[left] ^ s->query.right.indices[right]);
    if (s->metric.symbol_bits == 2) change = (change | change >> 1) & 0x5555555555555555u;
    return ccc_popcount(change);
}

CCC_INLINE int sketch_distance(ccc_row_sketch a, ccc_row_sketch b) {
    return ccc_popcount(a.words[0] ^ b.words[0]) + ccc_popcount(a.words[1] ^ b.words[1]);
}

/* The sketches of a shifted copy are far apart, so in edit distance they rule nothing out. */
CCC_INLINE int sketch_limit(const search *s) {
    return s->metric.edits ? 8 * (int)sizeof(ccc_row_sketch) : s->query.limit;
}

CCC_INLINE void examine(search *s, int64_t left, int64_t right) {
    int apart = index_distance(s, left, right);
    if (apart > s->query.radius) return;
    const uint8_t *a = s->query.left.rows + left * s->metric.width;
    const uint8_t *b = s->query.right.rows + right * s->metric.width;
    int distance = s->metric.edits ? ccc_row_edits(&s->metric, a, b, s->query.limit)
                                   : ccc_row_distance(&s->metric, a, b, s->query.limit);
    if (distance <= s->query.limit) record(s, left, right, apart, distance);
}

/* Within one set, a row is paired with later rows only. */
CCC_INLINE span partners(const search *s, int64_t i, span b) {
    return s->query.same ? (span){CCC_MAX(b.start, i + 1), CCC_MAX(b.stop, i + 1)} : b;
}

/* Every pair of one left row with some right rows. The sketch is asked before the index, because
 * its answer is nearly always no and so costs no mispredicted branch. */
CCC_INLINE void join_row(search *s, int64_t i, span b) {
    const ccc_row_sketch ours = s->query.left.sketches[i], *theirs = s->query.right.sketches;
    const int limit = sketch_limit(s);
    for (int64_t j = b.start; j < b.stop; j++)
        if (sketch_distance(ours, theirs[j]) <= limit) examine(s, i, j);
}

/* No mismatch is left to spend: pair the rows whose remaining symbols are equal. */
CCC_INLINE void join_equal(search *s, span a, span b, int64_t mask) {
    const int64_t *left = s->query.left.indices, *right = s->query.right.indices;
    while (a.start < a.stop && b.start < b.stop) {
        int64_t ours = left[a.start] & mask, theirs = right[b.start] & mask;
        if (ours < theirs) {
            a.start = gallop(left, a.start + 1, a.stop, mask, theirs);
        } else if (theirs < ours) {
            b.start = gallop(right, b.start + 1, b.stop, mask, ours);
        } else {
            span twins = {b.start, gallop(right, b.start + 1, b.stop, mask, ours + 1)};
            for (; a.start < a.stop && (left[a.start] & mask) == ours; a.start++) {
                span later = partners(s, a.start, twins);
                join_row(s, a.start, later);
                if (s->counts != NULL) s->counts[s->query.radius] += later.stop - later.start;
            }
            b.start = twins.stop;
        }
    }
}

CCC_INLINE void join(search *s, span a, span b, int64_t mask, int spare) {
    if (spare == 0) {
        join_equal(s, a, b, mask);
        return;
    }
    for (int64_t i = a.start; i < a.stop; i++) {
        span later = partners(s, i, b);
        join_row(s, i, later);
        for (int64_t j = later.start; s->counts != NULL && j < later.stop; j++) {
            int apart = index_distance(s, i, j);
            if (apart <= s->query.radius) s->counts[apart]++;
        }
    }
}

static void join_portable(search *s, span a, span b, int64_t mask, int spare) {
    join(s, a, b, mask, spare);
}

CCC_FAST static void join_fast(search *s, span a, span b, int64_t mask, int spare) {
    join(s, a, b, mask, spare);
}

/* Cut a span, whose indices agree outside `mask`, by the symbol that begins at bit `shift`. */
static void split(const int64_t *indices, span whole, int64_t mask, int shift, int q, span *parts) {
    int64_t start = whole.start;
    for (int symbol = 0; symbol < q; symbol++) {
        int64_t next = (int64_t)(symbol + 1) << shift;
        int64_t stop =
            symbol == q - 1 ? whole.stop : gallop(indices, start, whole.stop, mask, next);
        parts[symbol] = (span){start, stop};
        start = stop;
    }
}

/* Within each span the indices differ only in their last `symbols`; `spare` mismatches are left. */
static void walk(search *s, span a, span b, int symbols, int spare) {
    int64_t a_count = a.stop - a.start, b_count = b.stop - b.start;
    if (a_count == 0 || b_count == 0 || s->status != CCC_OK) return;
    if (s->query.same && b.stop <= a.start + 1) return;
    int bits = s->metric.symbol_bits, q = 1 << bits;
    int64_t mask = ((int64_t)1 << symbols * bits) - 1;
    int small =
        a_count <= SMALL_BLOCK && b_count <= SMALL_BLOCK && a_count * b_count <= SMALL_BLOCK;
    if (spare == 0 || spare >= symbols || small) {
        (s->metric.fast ? join_fast : join_portable)(s, a, b, mask, spare);
        return;
    }
    span a_parts[4], b_parts[4];
    split(s->query.left.indices, a, mask, (symbols - 1) * bits, q, a_parts);
    split(s->query.right.indices, b, mask, (symbols - 1) * bits, q, b_parts);
    for (int i = 0; i < q; i++)
        for (int j = 0; j < q; j++) walk(s, a_parts[i], b_parts[j], symbols - 1, spare - (i != j));
}

/* The first row from a.start whose index XOR `change` has a near sketch or several rows, or a.stop.
 * *count gains the rows passed over. In a dense pool this loop sees nearly every pair. */
CCC_INLINE int64_t skip_far(const search *s, span a, int64_t change, int same, int64_t *count) {
    const int64_t *indices = s->query.left.indices, slot_count = s->query.right.slot_count;
    const ccc_row_sketch *sketches = s->query.left.sketches;
    const ccc_slot *slots = s->query.right.slots;
    const int limit = sketch_limit(s);
    int64_t i = a.start, passed = 0;
    for (; i < a.stop; i++) {
        int64_t index = indices[i] ^ change;
        if (index >= slot_count || (same && index < indices[i])) continue;
        int64_t rows = slots[index + 1].first - slots[index].first;
        if (rows > 1 || sketch_distance(sketches[i], slots[index].sketch) <= limit) break;
        passed += rows;
    }
    *count += passed;
    return i;
}

CCC_INLINE uint64_t fold(ccc_row_sketch sketch) { return sketch.words[0] ^ sketch.words[1]; }

CCC_INLINE int is_far_folded(const ccc_sorted_rows *left, const ccc_sorted_rows *right, int64_t i,
                             int64_t change, int limit) {
    int64_t index = left->indices[i] ^ change;
    return index >= right->slot_count ||
           ccc_popcount(left->folds[i] ^ right->slot_folds[index]) + right->biases[index] > limit;
}

/* `skip_far` in half the instructions, where the limit is low and nothing is counted. */
CCC_INLINE int64_t skip_far_folded(const search *s, span a, int64_t change) {
    const ccc_sorted_rows left = s->query.left, right = s->query.right;
    const int limit = sketch_limit(s);
    int64_t i = a.start;
    while (i + 4 <= a.stop && is_far_folded(&left, &right, i, change, limit) &&
           is_far_folded(&left, &right, i + 1, change, limit) &&
           is_far_folded(&left, &right, i + 2, change, limit) &&
           is_far_folded(&left, &right, i + 3, change, limit))
        i += 4;
    while (i < a.stop && is_far_folded(&left, &right, i, change, limit)) i++;
    return i;
}

CCC_INLINE int64_t look_up(search *s, span a, int64_t change) {
    int folded = s->counts == NULL && sketch_limit(s) <= FOLDED_LIMIT;
    int64_t count = 0;
    for (;; a.start++) {
        if (folded)
            a.start = skip_far_folded(s, a, change);
        else if (s->query.same)
            a.start = skip_far(s, a, change, 1, &count);
        else
            a.start = skip_far(s, a, change, 0, &count);
        if (a.start == a.stop) return count;
        const ccc_slot *slot = s->query.right.slots + (s->query.left.indices[a.start] ^ change);
        span later = partners(s, a.start, (span){slot[0].first, slot[1].first});
        join_row(s, a.start, later);
        count += later.stop - later.start;
    }
}

static int64_t look_up_portable(search *s, span a, int64_t change) { return look_up(s, a, change); }

CCC_FAST static int64_t look_up_fast(search *s, span a, int64_t change) {
    return look_up(s, a, change);
}

/* Look up `change`, of weight `apart`, and all that add to it within their last `symbols`. */
static void look_around(search *s, span a, int64_t change, int symbols, int apart) {
    const int64_t *indices = s->query.left.indices;
    int bits = s->metric.symbol_bits, shift = symbols * bits;
    int64_t first = indices[a.start] >> shift, last = indices[a.stop - 1] >> shift;
    if (first == last) {
        /* Whatever follows, these rows look only past the table, or only at earlier rows. */
        int64_t seen = first ^ change >> shift;
        if (seen << shift >= s->query.right.slot_count || (s->query.same && seen < first)) return;
    }
    int64_t count = (s->metric.fast ? look_up_fast : look_up_portable)(s, a, change);
    if (s->counts != NULL) s->counts[apart] += count;
    for (int place = 0; place < symbols && apart < s->query.radius && s->status == CCC_OK; place++)
        for (int64_t symbol = 1; symbol < 1 << bits; symbol++)
            look_around(s, a, change | symbol << place * bits, place, apart + 1);
}

/* A block that ends where its leading symbols change can rule out whole branches at once. */
static int64_t block_end(const int64_t *indices, int64_t start, int64_t stop) {
    if (stop - start <= LOOKUP_BLOCK) return stop;
    stop = start + LOOKUP_BLOCK;
    int64_t cut = gallop(indices, start, stop, INT64_MAX, indices[stop] & -LOOKUP_BLOCK);
    return cut > start ? cut : stop;
}

int ccc_near_pairs(const ccc_metric *metric, const ccc_pair_query *query, int64_t start,
                   int64_t stop, ccc_pair **pairs, int64_t *found, int64_t *counts) {
    CCC_ASSERT(metric->width >= 8 && metric->index_length * metric->symbol_bits <= 62);
    search s = {*metric, *query, NULL, 0, 0, counts, 0, CCC_OK};
    span all = {0, query->right.count};
    if (query->right.slot_count == 0)
        walk(&s, (span){start, stop}, all, metric->index_length, query->radius);
    else
        for (span a = {start, start}; a.stop < stop; a.start = a.stop) {
            a.stop = block_end(query->left.indices, a.start, stop);
            look_around(&s, a, 0, metric->index_length, 0);
        }
    keep_closest(&s);
    *pairs = s.pairs;
    *found = s.found;
    return s.status;
}

void ccc_sketch_rows(const ccc_metric *metric, const ccc_sorted_rows *sorted, int64_t start,
                     int64_t stop) {
    int words = CCC_MIN(metric->words, 2 * metric->symbol_bits);
    /* Any value will do; one that data rarely have saves false alarms. */
    const ccc_row_sketch empty = {{ccc_mix64(1), ccc_mix64(2)}};
    const int64_t *indices = sorted->indices;
    int64_t slot = start == 0 ? 0 : indices[start - 1] + 1;
    for (int64_t i = start; i < stop; i++) {
        const uint8_t *row = sorted->rows + i * metric->width;
        ccc_row_sketch sketch = {{0, 0}};
        for (int word = 0; word < words; word++) {
            uint64_t low = ccc_load64(row + ccc_word_offset(metric, word)) & metric->masks[word];
            sketch.words[word % 2] |= low << word / 2;
        }
        sorted->sketches[i] = sketch;
        sorted->folds[i] = fold(sketch);
        if (sorted->slot_count == 0) continue;
        int is_shared = i + 1 < sorted->count && indices[i + 1] == indices[i];
        for (; slot <= indices[i]; slot++) {
            int is_own = slot == indices[i];
            sorted->slots[slot] = (ccc_slot){is_own ? sketch : empty, i};
            sorted->slot_folds[slot] = sorted->folds[i];
            sorted->biases[slot] = !is_own ? NEVER : is_shared ? ALWAYS : 0;
        }
    }
    if (stop == sorted->count) sorted->slots[sorted->slot_count] = (ccc_slot){empty, stop};
}
