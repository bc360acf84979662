/* The tree code's search on arbitrary reads and settings. Both kernels must agree, and whatever
 * they find must be a strand of the code. */
#include <stdlib.h>

#include "inner/beam.h"

enum { SETTINGS = 12, MAX_LENGTH = 120, INDEX_BITS = 4, MAX_COLUMNS = 2 * MAX_LENGTH / 8 };

static void lay_places(ccc_tree *tree, uint16_t *places, int period) {
    int bits = 0;
    for (int place = 0; place < 2 * tree->body; place++) {
        if (place < INDEX_BITS)
            places[place] = (uint16_t)(CCC_INDEX_FIELD << CCC_PLACE_SHIFT | place);
        else if (place % period == 0)
            places[place] = CCC_CHECK_FIELD;
        else
            places[place] = (uint16_t)((CCC_FIRST_COLUMN + bits / 8) << CCC_PLACE_SHIFT | bits % 8);
        bits += ccc_place_field(places[place]) >= CCC_FIRST_COLUMN;
    }
    tree->places = places;
    tree->columns = MAX_COLUMNS;
}

/* Each read is its length, offset and flags, and then its symbols. */
static int32_t cut_reads(const uint8_t *data, size_t size, ccc_trace *traces) {
    int32_t count = 0;
    while (size > 3 && count < CCC_MAX_COPIES) {
        size_t length = CCC_MIN(data[0], size - 3);
        traces[count++] = (ccc_trace){data + 3, (int32_t)length, data[1] - 64, data[2] & 7u};
        data += 3 + length;
        size -= 3 + length;
    }
    return count;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    if (size < SETTINGS) return 0;
    static ccc_model model;
    static uint16_t helpers[MAX_COLUMNS << INDEX_BITS];
    uint8_t is_helper[MAX_COLUMNS], rows[2][MAX_LENGTH / 4];
    uint16_t places[2 * MAX_LENGTH], symbols[MAX_COLUMNS];
    ccc_model_plain(&model, data[0] / 800.0, data[1] / 800.0, data[2] / 800.0);
    for (int c = 0; c < MAX_COLUMNS; c++) is_helper[c] = data[3] >> c % 8 & 1;

    static const int32_t SEAL_BASES[] = {0, 5, 8, 20};
    ccc_tree tree = {.length = 24 + data[4] % (MAX_LENGTH - 23),
                     .root = data[5],
                     .strands = 1u + data[5] % 16,
                     .index_bits = INDEX_BITS,
                     .seal = data[6] % 3,
                     .description = {data[6], data[7]}};
    tree.body = tree.length - SEAL_BASES[data[7] % 4];
    lay_places(&tree, places, 1 + data[8] % 16);
    ccc_search_settings settings = {.tree = &tree,
                                    .channel = {&model, {1, data[9], 1, 1, 1}, 0},
                                    .helpers = data[3] ? helpers : NULL,
                                    .is_helper = is_helper,
                                    .width = 2 + data[10],
                                    .min_share = 1.0f / (float)(2u << data[11] % 31),
                                    .forward = (float)(data[11] % 3) / 2,
                                    .stop = tree.length};

    ccc_trace traces[CCC_MAX_COPIES];
    int32_t count = cut_reads(data + SETTINGS, size - SETTINGS, traces);
    ccc_finding found[2];
    for (int fast = 0; fast < 2; fast++) {
        settings.channel.fast = fast && CCC_HAS_FAST && __builtin_cpu_supports("avx2");
        ccc_beam *beam = ccc_beam_new(&settings);
        ccc_error_counts errors = {{0}, {0}, 0};
        if (ccc_beam_search(beam, traces, count, rows[fast], &found[fast], &errors)) abort();
        ccc_beam_free(beam);
    }
    if (memcmp(found, found + 1, sizeof *found)) abort();
    if (memcmp(rows[0], rows[1], ccc_row_bytes(tree.length))) abort();
    if (!(found->best >= 0 && found->others >= 0 && found->best + found->others < 1e300)) abort();
    if (found->work > (int64_t)settings.width * tree.length * CCC_MAX_MOLECULES) abort();
    int64_t index;
    ccc_unspell(&tree, rows[0], 1, &index, symbols);
    if (found->best > 0 && index < 0) abort();
    return 0;
}
