/* Any reads, flags and drafts: the polisher gives bases and a chance, alike by both kernels, and
 * the model fitted to its tally does too. Edits are checked against the textbook table. */
#include <assert.h>
#include <stdlib.h>

#include "align/differences.h"
#include "common/cpu.h"
#include "consensus/consensus.h"
#include "consensus/model.h"

enum { SETTINGS = 6, MAX_READS = 40, MAX_LENGTH = 130, READ_CAPACITY = 3 * MAX_LENGTH, OTHERS = 4 };

typedef struct {
    const uint8_t *next, *end;
    uint64_t seed;
} input;

/* Past its end the input goes on at random, so that even a short one is a whole cluster. */
static int draw(input *bytes) {
    return bytes->next < bytes->end ? *bytes->next++ : (uint8_t)ccc_mix64(bytes->seed++);
}

/* A copy of the strand, changed as the input says. It has a block of its own, for ASan to watch. */
static ccc_trace make_read(input *bytes, const uint8_t *strand, int32_t length) {
    uint8_t symbols[READ_CAPACITY];
    int header = draw(bytes);
    if (bytes->next == bytes->end) header &= draw(bytes) < 32 ? 0x7f : 0x1c;
    int32_t size = length;
    memcpy(symbols, strand, (size_t)length);
    for (int edits = header >> 3; edits--;) {
        int32_t at = draw(bytes) % (size + 1), kind = draw(bytes), span = kind % 16 + 1;
        if (kind < 64 && at < size) {
            symbols[at] = kind % 16;
        } else if (kind < 160) {
            span = CCC_MIN(kind < 144 ? 1 : 4 * span, size - at);
            memmove(symbols + at, symbols + at + span, (size_t)(size - at - span));
            size -= span;
        } else if (size + (span = kind < 240 ? 1 : span) <= READ_CAPACITY) {
            memmove(symbols + at + span, symbols + at, (size_t)(size - at));
            for (int32_t i = 0; i < span; i++) symbols[at + i] = (uint8_t)(kind >> i % 4) % 16;
            size += span;
        }
    }
    uint8_t *own = memcpy(malloc((size_t)size), symbols, (size_t)size);
    return (ccc_trace){own, size, header & 1 ? draw(bytes) - 64 : 0, (uint32_t)header & 7};
}

static int32_t edit_distance(const uint8_t *a, int32_t a_length, const uint8_t *b,
                             int32_t b_length) {
    static int32_t table[READ_CAPACITY + 1][MAX_LENGTH + 1];
    for (int32_t i = 0; i <= a_length; i++)
        for (int32_t j = 0; j <= b_length; j++)
            table[i][j] = !i || !j ? i + j
                                   : CCC_MIN(CCC_MIN(table[i - 1][j], table[i][j - 1]) + 1,
                                             table[i - 1][j - 1] + (a[i - 1] != b[j - 1]));
    return table[a_length][b_length];
}

static void check_differences(const ccc_trace *read, const uint8_t *strand, int32_t length,
                              int fast) {
    enum { LIMIT = 20 };
    uint8_t from[2 * READ_CAPACITY], to[2 * READ_CAPACITY], rebuilt[2 * READ_CAPACITY];
    memcpy(memset(from, AFTER_DRAFT, sizeof from), strand, (size_t)length);
    memcpy(memset(to, AFTER_READ, sizeof to), read->symbols, (size_t)read->length);
    int16_t *table = malloc(table_entries_for(LIMIT) * sizeof *table);
    difference found[LIMIT];
    int32_t count =
        ccc_find_differences(to, read->length, from, length, LIMIT, LIMIT, table, found, fast);
    free(table);
    int32_t distance = edit_distance(to, read->length, from, length), size = 0, at = 0;
    assert(count == (distance <= LIMIT ? distance : -1));
    if (count < 0) return;
    for (int32_t i = 0; i < count; i++) {
        while (at < found[i].at) rebuilt[size++] = from[at++];
        if (found[i].event != DELETION) rebuilt[size++] = found[i].base;
        at += found[i].event != INSERTION;
    }
    while (at < length) rebuilt[size++] = from[at++];
    assert(size == read->length && !memcmp(rebuilt, to, (size_t)size));
}

typedef struct {
    uint8_t strands[(1 + OTHERS) * MAX_LENGTH];
    double confidence;
    int64_t others;
} outcome;

static outcome polish(int32_t length, int fast, ccc_model *model, int how, const ccc_trace *reads,
                      int32_t count, ccc_tally *tally) {
    outcome made;
    memset(&made, 0, sizeof made);
    ccc_polisher *polisher = ccc_polisher_new(length, fast);
    const ccc_trace *last = reads + count - 1;
    int status =
        how == 0 ? ccc_polish_alone(polisher, model, reads, count, made.strands, &made.confidence)
                 : ccc_polish(polisher, model, reads, count, how == 1 ? last->symbols : NULL,
                              last->length, made.strands, &made.confidence);
    made.others = ccc_polisher_alternatives(polisher, OTHERS, made.strands + length);
    assert(status == CCC_OK && made.others >= 0 && made.others <= OTHERS);
    assert(made.confidence >= 0 && made.confidence <= 1);
    for (size_t at = 0; at < sizeof made.strands; at++) assert(made.strands[at] < 4);
    if (tally && ccc_polisher_tally(polisher, tally) != CCC_OK) abort();
    ccc_polisher_free(polisher);
    return made;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    if (size < SETTINGS) return 0;
    int32_t length = 2 + data[0] % (MAX_LENGTH - 1), period = 1 + data[1], count = 0;
    uint8_t strand[MAX_LENGTH];
    for (int32_t at = 0; at < length; at++) strand[at] = ccc_mix64(data[2] << 8 | at % period) & 3;
    ccc_trace reads[MAX_READS];
    input bytes = {data + SETTINGS, data + size, ccc_mix64(data[2] << 8 | data[5])};
    while (count <= data[5] % (data[5] < 192 ? 8 : MAX_READS))
        reads[count++] = make_read(&bytes, strand, length);
    for (int fast = 0; fast <= ccc_cpu_has_fast_kernels(); fast++)
        check_differences(reads, strand, length, fast);

    static const double RATES[4] = {0, 0.003, 0.02, 0.15};
    ccc_model *model = malloc(ccc_model_size());
    ccc_tally *tally = calloc(1, ccc_tally_size(length));
    ccc_model_default(model, RATES[data[3] & 3], RATES[data[3] >> 2 & 3], RATES[data[3] >> 4 & 3]);
    model->hidden = data[3] >> 7;
    int how = data[4] & 3, fast = ccc_cpu_has_fast_kernels();
    outcome plain = polish(length, 0, model, how, reads, count, NULL);
    outcome quick = polish(length, fast, model, how, reads, count, tally);
    assert(!memcmp(&plain, &quick, sizeof plain));
    if (data[4] >= 240) {
        if (ccc_model_fit(model, tally) != CCC_OK) abort();
        polish(length, fast, model, 2, reads, count, tally);
    }
    while (count--) free((void *)reads[count].symbols);
    free(tally);
    free(model);
    return 0;
}
