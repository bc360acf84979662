/* The archive's kernels on arbitrary bytes: the search for a description, and the outer code,
 * which must undo any damage within its reach and survive the rest. */
#include <stdlib.h>

#include "archive/reed_solomon.h"
#include "archive/strand.h"

enum { SETTINGS = 6, MAX_ROWS = 256 };

static void search_description(const uint8_t *settings, const uint8_t *rows, size_t size) {
    int length = 60 + (settings[0] | settings[1] << 8) % 291;
    ccc_description description;
    ccc_find_description(rows, size / ccc_row_bytes(length), length, 2 << 2 * (settings[2] % 3), 4,
                         &description);
}

/* Each three bytes of damage name a row, a column and an error; an error of 0 erases the row. */
static void damage_and_repair(const uint8_t *settings, const uint8_t *damage, size_t size) {
    static ccc_field fields[CCC_FIELD_MAX_BITS - CCC_FIELD_MIN_BITS + 1];
    int choice = settings[0] % (int)(sizeof fields / sizeof *fields);
    if (!fields[choice].bits) ccc_field_init(fields + choice, CCC_FIELD_MIN_BITS + choice);
    size_t count = 1 + (size_t)settings[3], dimension = 1 + settings[4] % count;
    size_t columns = 1 + settings[5] % CCC_LANES, bytes = count * columns * sizeof(uint16_t);
    uint16_t *symbols = malloc(bytes), *sent = malloc(bytes);
    uint8_t known[MAX_ROWS], wrong[MAX_ROWS];
    int fast = CCC_HAS_FAST && settings[1] % 2 && __builtin_cpu_supports("avx2");
    ccc_codewords words = {
        {fields + choice, (int)columns, fast}, symbols, columns, count, dimension, known};

    for (size_t i = 0; i < count * columns; i++)
        symbols[i] = (uint16_t)(ccc_splitmix(settings[2], i) & fields[choice].order);
    for (size_t x = 0; x < count; x++) known[x] = x < dimension;
    if (ccc_rs_fill(&words) != CCC_OK) abort();
    memcpy(sent, symbols, bytes);

    size_t spare = count - dimension, errors = 0;
    memset(known, 1, count);
    for (; size >= 3; damage += 3, size -= 3) {
        size_t x = damage[0] % count;
        symbols[x * columns + damage[1] % columns] ^= damage[2];
        if (!damage[2] && known[x] && spare) known[x] = 0, spare--;
    }
    for (size_t x = 0; x < count; x++)
        errors += known[x] && memcmp(symbols + x * columns, sent + x * columns, bytes / count);
    ccc_rs_locate(&words, wrong);
    for (size_t x = 0; x < count; x++) known[x] &= !wrong[x];
    int status = ccc_rs_fill(&words);
    if (2 * errors <= spare && (status != CCC_OK || memcmp(symbols, sent, bytes))) abort();
    free(symbols);
    free(sent);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    if (size < SETTINGS) return 0;
    search_description(data, data + SETTINGS, size - SETTINGS);
    damage_and_repair(data, data + SETTINGS, size - SETTINGS);
    return 0;
}
