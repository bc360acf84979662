/* Any data field read as a link: what is accepted is written back as the same link, at distance t
 * from a crowd, and alike by both kernels. */
#include <assert.h>
#include <stdlib.h>

#include "common/bits.h"
#include "common/cpu.h"
#include "core/core.h"

/* M, b, k, n, e, t, scramble, l or 2m, R, B1, whiten, as geometry.py has them. */
static const ccc_parameters CODES[] = {
    {2, 1, 1, 5, 1, 1, 0, 1, 0, 1, 0},
    {64, 2, 3, 21, 2, 3, 0, 7, 17, 36, 0},
    {13, 2, 2, 99, 1, 25, 0, 37, 117, 6, 0},
    {13, 2, 2, 99, 2, 43, 1, 14, 165, 15, 0},
    {1000, 1, 10, 246, 2, 74, 1, 16, 219, 55, 0},
    {2147483648, 2, 16, 134, 2, 25, 0, 46, 136, 1128, 0},
    {2147483648, 2, 16, 134, 1, 48, 1, 16, 202, 48, 0},
    {2147483648, 1, 31, 269, 1, 35, 0, 87, 149, 31, 0},
    {5, 2, 2, 338, 1, 191, 1, 18, 635, 6, 0}, /* too long for a table of binomials */
};

enum { CODE_COUNT = sizeof CODES / sizeof *CODES, HEADER = 5, CROWD = 40 };

static int distance(const ccc_code *code, const uint64_t *one, const uint64_t *other) {
    int symbols = 0;
    for (int j = 0, b = code->p.symbol_bits; j < code->p.data_length; j++)
        symbols += ccc_get_bits(one, j * b, b) != ccc_get_bits(other, j * b, b);
    return symbols;
}

/* Each link written joins the crowd and blocks its own try, until a window must be constructed. */
static void rewrite(const ccc_code *code, int64_t strand, const ccc_link *link, int members) {
    const size_t field_size = (size_t)code->words * sizeof(uint64_t);
    uint8_t *bytes = calloc((size_t)members, (size_t)code->row_bytes);
    uint32_t rows[CROWD];
    ccc_pool pool = {bytes, (int64_t)members * code->row_bytes, NULL};
    ccc_crowd crowd = {&pool, rows, 0, 0};
    for (; crowd.count < members; crowd.count++) {
        uint64_t field[CCC_FIELD_WORDS], other[CCC_FIELD_WORDS];
        assert(ccc_write_link(code, strand, link, &crowd, field, 0) == CCC_OK);
        assert(ccc_write_link(code, strand, link, &crowd, other, ccc_cpu_has_fast_kernels()) == 0);
        assert(memcmp(field, other, field_size) == 0);
        assert(ccc_repels_like_a_link(code, strand, field, &crowd, 0));
        for (int i = 0; i < crowd.count; i++) {
            ccc_read_strand(code, &pool, i, other);
            assert(distance(code, field, other) >= code->p.t);
        }

        ccc_link again;
        assert(ccc_read_link(code, strand, field, 1, &again) == CCC_LINK_OK);
        assert(again.pointer == link->pointer && again.partner == link->partner);
        assert(again.flag == link->flag && !memcmp(again.difference, link->difference, field_size));

        rows[crowd.count] = (uint32_t)crowd.count;
        int64_t position = 8 * crowd.count * code->row_bytes + code->index_bits;
        ccc_write_field(code, bytes, pool.size, position, field);
    }
    free(bytes);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    static ccc_code *codes[CODE_COUNT];
    static const uint64_t zeros[CCC_FIELD_WORDS];
    if (size <= HEADER) return 0;
    const int choice = data[0] % CODE_COUNT;
    if (!codes[choice]) codes[choice] = ccc_code_new(&CODES[choice]);
    const ccc_code *code = codes[choice];
    const int64_t strand = (int64_t)(ccc_read_bytes(data, HEADER, 1) >> 32) % code->p.strands;

    /* A short input is repeated, or it would never reach the rank. */
    uint8_t bytes[8 * CCC_FIELD_WORDS];
    for (size_t i = 0; i < sizeof bytes; i++) bytes[i] = data[HEADER + i % (size - HEADER)];
    uint64_t field[CCC_FIELD_WORDS];
    ccc_link link;
    ccc_read_field(code, bytes, sizeof bytes, 0, field);
    if (ccc_read_link(code, strand, field, 1, &link) != CCC_LINK_OK) return 0;
    assert(strand < link.partner && link.partner < code->p.strands);
    assert(ccc_are_neighbours(code, strand, link.partner));
    assert(distance(code, link.difference, zeros) < code->p.t);
    const int crowded = data[0] >= 256 - CODE_COUNT && code->words == 1; /* slow, so seldom */
    rewrite(code, strand, &link, crowded ? CCC_MIN(CROWD, code->p.neighbours + 1) : 1);
    return 0;
}
