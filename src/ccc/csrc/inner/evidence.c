#include "inner/evidence.h"

#include <stdlib.h>

#include "inner/quad.h"

/* Reads of one molecule differ in up to so many bases, and one more for each BASES_PER_SLIP. */
enum { COPY_SLIPS = 2, BASES_PER_SLIP = 64 };
/* No error is ruled out, and none is taken for granted. */
static const float MIN_CHANCE = 5e-5f, MAX_CHANCE = 0.12f;
/* A burst goes on through this share of its matches, besides the model's `stay`. */
static const float MATCHES_IN_BURST = 0.75f;

static int is_called(unsigned symbol) { return symbol >> 2 != CCC_QUALITY_NO_CALL; }

static int are_copies(const ccc_trace *a, const ccc_trace *b) {
    if (a->length != b->length || is_open(a->flags | b->flags)) return 0;
    int32_t unlike = 0;
    for (int32_t i = 0; i < a->length; i++) unlike += ((a->symbols[i] ^ b->symbols[i]) & 3) != 0;
    return unlike <= COPY_SLIPS + a->length / BASES_PER_SLIP;
}

/* The majority of the copies, with the best quality that any gives it; no call at a tie. */
static void merge_copies(const ccc_trace *const *copies, int32_t count, uint8_t *symbols) {
    for (int32_t at = 0; at < copies[0]->length; at++) {
        symbols[at] = copies[0]->symbols[at] & (SYMBOLS - 1);
        if (count == 1) continue;
        int votes[4] = {0}, best = 0, ties = 0;
        uint8_t surest[4] = {SYMBOLS, SYMBOLS, SYMBOLS, SYMBOLS};
        for (int32_t i = 0; i < count; i++) {
            uint8_t symbol = copies[i]->symbols[at] & (SYMBOLS - 1);
            votes[symbol & 3] += QUALITIES - (symbol >> 2);
            surest[symbol & 3] = CCC_MIN(surest[symbol & 3], symbol);
        }
        for (int base = 1; base < 4; base++) best = votes[base] > votes[best] ? base : best;
        for (int base = 0; base < 4; base++) ties += votes[base] == votes[best];
        symbols[at] = ties > 1 ? (uint8_t)(CCC_QUALITY_NO_CALL << 2 | best) : surest[best];
    }
}

/* Returns whether the read is about as long as the stretch of the strand that it is to explain. */
static int place(const ccc_trace *trace, int32_t length, ccc_molecule *read) {
    int opens = trace->flags & CCC_TRACE_OPEN_START, stops = trace->flags & CCC_TRACE_OPEN_END;
    int32_t size = trace->length, offset = CCC_MAX(0, CCC_MIN(trace->offset, length));
    read->start = !opens ? 0 : stops ? offset : CCC_MAX(0, length - size);
    read->stop = stops ? CCC_MIN(length, read->start + size) : length;
    read->length = size;
    read->flags = trace->flags;
    return size > 0 && 3 * abs(size - (read->stop - read->start)) <= read->stop - read->start;
}

static int32_t zone_of(const ccc_molecule *read, int32_t at, int32_t length) {
    if (at < EDGE && !(read->flags & CCC_TRACE_OPEN_START)) return at;
    if (read->length - at <= EDGE && !(read->flags & CCC_TRACE_OPEN_END))
        return END_ZONE - (read->length - at);
    return END_ZONE + 1 + CCC_MIN((read->start + at) * STRETCHES / length, STRETCHES - 1);
}

/* The search keeps no state for bursts, so each state counts by how often a read is in it. */
CCC_INLINE lanes chances_at(const ccc_model *model, int32_t row, unsigned symbol, int32_t zone,
                            float rough) {
    lanes chances = all(0);
    for (int state = 0; state < STATES; state++) {
        lanes odds = mul(mul(load(model->odds[row][state]), load(model->by_symbol[symbol][state])),
                         load(model->by_zone[zone][state]));
        float share = state == ROUGH ? rough : 1 - rough;
        chances = add_product(chances, odds, all(share / (1 + sum_of(odds))));
    }
    return chances;
}

static int kind_of(int slot, unsigned symbol) {
    if (slot >= 4) return CCC_TREE_DELETED;
    return !is_called(symbol) || slot == (int)(symbol & 3) ? CCC_TREE_INSERTED : (int)(symbol >> 2);
}

CCC_INLINE void ccc_weigh_read_body(const ccc_channel_model *channel, int32_t length,
                                    ccc_molecule *read) {
    const ccc_model *model = channel->model;
    float rough = CCC_MIN(0.5f, (float)error_rate(model) / (1 - MATCHES_IN_BURST * model->stay));
    float factors[SYMBOLS][SLOTS], expected[SYMBOLS][SLOTS] = {{0}};
    for (unsigned symbol = 0; symbol < SYMBOLS; symbol++)
        for (int slot = 0; slot < SLOTS; slot++)
            factors[symbol][slot] = channel->factors[kind_of(slot, symbol)];
    int32_t context = 0, flagged = read->flags & CCC_TRACE_REVERSED ? 1 : 0;
    for (int32_t at = -FLANK; at <= read->length; at++) {
        context = (context << 2 & (CONTEXTS - 1)) |
                  (at + FLANK < read->length ? read->symbols[at + FLANK] & 3 : 0);
        if (at < 0) continue;
        unsigned symbol = at < read->length ? read->symbols[at] : 0;
        lanes chances = all(0);
        for (int32_t other = 0; other <= (model->hidden != 0); other++) {
            int32_t orientation = flagged ^ other;
            int32_t row = (orientation * CONTEXTS + context) & model->context_mask;
            row = at == read->length ? READ_END : is_called(symbol) ? row : NO_CALL;
            int32_t zone = (orientation * ZONES + zone_of(read, at, length)) * 4 + (symbol & 3);
            chances = add_product(chances, chances_at(model, row, symbol, zone, rough),
                                  all(model->hidden ? 0.5f : 1));
        }
        store(expected[symbol], add(load(expected[symbol]), chances));
        chances = mul(chances, load(factors[symbol]));
        store(read->chances[at], smaller(larger(chances, all(MIN_CHANCE)), all(MAX_CHANCE)));
    }
    memset(read->expected, 0, sizeof read->expected);
    for (unsigned symbol = 0; symbol < SYMBOLS; symbol++)
        for (int slot = 0; slot < SLOTS; slot++)
            read->expected[kind_of(slot, symbol)] += expected[symbol][slot];
}

DISPATCHED(ccc_weigh_read, channel->fast,
           (const ccc_channel_model *channel, int32_t length, ccc_molecule *read),
           (channel, length, read))

int32_t ccc_weigh_molecules(const ccc_channel_model *channel, int32_t length,
                            const ccc_trace *traces, int32_t count, ccc_molecule *molecules) {
    uint8_t is_merged[CCC_MAX_COPIES] = {0};
    int32_t found = 0;
    count = CCC_MIN(count, CCC_MAX_COPIES);
    for (int32_t first = 0; first < count && found < CCC_MAX_MOLECULES; first++) {
        ccc_molecule *read = &molecules[found];
        if (is_merged[first] || !place(&traces[first], length, read)) continue;
        const ccc_trace *copies[CCC_MAX_COPIES] = {&traces[first]};
        int32_t copy_count = 1;
        for (int32_t i = first + 1; i < count; i++) {
            if (is_merged[i] || !are_copies(&traces[first], &traces[i])) continue;
            is_merged[i] = 1;
            copies[copy_count++] = &traces[i];
        }
        merge_copies(copies, copy_count, read->symbols);
        ccc_weigh_read(channel, length, read);
        found++;
    }
    return found;
}

static void add_errors(const ccc_molecule *read, const difference *edits, int32_t count,
                       ccc_error_counts *counts) {
    for (int32_t i = 0, diagonal = 0; i < count; i++) {
        int32_t at = CCC_MIN(edits[i].at + diagonal, read->length - 1);
        if (edits[i].event != SUBSTITUTION)
            counts->seen[edits[i].event == INSERTION ? CCC_TREE_INSERTED : CCC_TREE_DELETED]++;
        else if (is_called(read->symbols[at]))
            counts->seen[read->symbols[at] >> 2]++;
        diagonal += (edits[i].event == INSERTION) - (edits[i].event == DELETION);
    }
    for (int kind = 0; kind < CCC_ERROR_KINDS; kind++)
        counts->expected[kind] += read->expected[kind];
    counts->bases += (float)read->length;
}

int ccc_errors_seen(const ccc_molecule *molecules, int32_t count, const uint8_t *row,
                    int32_t length, int reversed, ccc_error_counts *counts) {
    /* A read with more edits than this is of another strand. */
    int32_t limit = length / 3;
    size_t size = CCC_MAX_READ_LENGTH + padding_for(limit), entries = table_entries_for(limit);
    int16_t *table =
        malloc(entries * sizeof *table + (size_t)limit * sizeof(difference) + 2 * size);
    if (!table) return CCC_NO_MEMORY;
    difference *edits = (difference *)(table + entries);
    uint8_t *strand = (uint8_t *)(edits + limit), *bases = strand + size;
    memset(strand, AFTER_DRAFT, size);
    for (int32_t at = 0; row && at < length; at++)
        strand[at] =
            (uint8_t)(reversed ? 3 - ccc_row_base(row, length - 1 - at) : ccc_row_base(row, at));
    for (const ccc_molecule *read = molecules; read < molecules + count; read++) {
        if (is_open(read->flags)) continue;
        memset(bases, AFTER_READ, size);
        for (int32_t at = 0; at < read->length; at++) bases[at] = read->symbols[at] & 3;
        int32_t found = row ? ccc_find_differences(bases, read->length, strand, length, limit,
                                                   limit, table, edits, 0)
                            : 0;
        if (found >= 0) add_errors(read, edits, found, counts);
    }
    free(table);
    return CCC_OK;
}
