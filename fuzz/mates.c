/* Joining any two reads: the entry stays in bounds and printable, on either kernel. */
#include "seqio/mates.h"

#include <assert.h>
#include <stdlib.h>

#include "common/cpu.h"

enum { HEADER = 4 };

/* The second mate is the first's reverse complement, with the edits that the low bytes ask for. */
static int64_t make_mate(const uint8_t *data, int64_t size, int second, uint8_t *text) {
    int64_t length = 0;
    for (int64_t i = 0; i < size; i++) {
        uint8_t byte = data[second ? size - 1 - i : i];
        if (byte / 4 != second) text[length++] = (uint8_t)"ACGTTGCA"[4 * second + byte % 4];
        if (byte == 8 + second) text[length - 1] = 'N';
    }
    for (int64_t i = 0; i < length; i++) text[length + i] = (uint8_t)('!' + data[i] % 94);
    return length;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t bytes) {
    if (bytes <= HEADER) return 0;
    int64_t size = (int64_t)bytes - HEADER, start = 0, lengths[2], quality_starts[2];
    ccc_turns reads = {.side_count = 2, .count = 2};
    for (int side = 0; side < 2; side++) {
        int64_t kept = size * data[side] / 255;
        uint8_t *text = malloc(2 * (size_t)kept + 1);
        lengths[side] = make_mate(data + HEADER + side * (size - kept), kept, side, text);
        quality_starts[side] = lengths[side];
        reads.sides[side] =
            (ccc_scan){text,           2 * lengths[side],     1,     0, 1, 1, &start,
                       &lengths[side], &quality_starts[side], &start};
    }
    uint8_t follows[2];
    ccc_link_names(&reads, follows);
    static int64_t counts[CCC_MOLECULE_ROWS * CCC_MOLECULE_COLUMNS];
    ccc_count_overlaps(&reads, (uint8_t[]){0, 1}, counts);

    int64_t capacity = 2 * (lengths[0] + lengths[1]) + 1, spans[3][2];
    int32_t usual = data[2] ? (int32_t)CCC_MAX(0, size + (int8_t)data[3]) : 0;
    ccc_scan entries[2];
    for (int kernel = 0; kernel < 2; kernel++) {
        entries[kernel] = (ccc_scan){
            malloc((size_t)capacity), capacity, 1, 0, 0, 2, spans[0], spans[1], spans[2], NULL};
        follows[1] = 1;
        int fast = kernel && ccc_cpu_has_fast_kernels();
        ccc_join_mates(&reads, follows, usual, fast, &entries[kernel]);
        assert(entries[kernel].count == 2 - follows[1]);
    }
    assert(entries[0].position == entries[1].position);
    for (int64_t i = 0; i < entries[0].position; i++) {
        assert(entries[0].text[i] == entries[1].text[i]);
        assert('!' <= entries[0].text[i] && entries[0].text[i] <= '~');
    }
    for (int i = 0; i < 2; i++) free(entries[i].text), free(reads.sides[i].text);
    return 0;
}
