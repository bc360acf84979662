#include "archive/shift_register.h"

#include <stdlib.h>

/* The register as it was when one sequence last made it grow. */
typedef struct {
    uint16_t *taps;
    int size, step;
    uint16_t discrepancy;
} earlier_register;

int ccc_shortest_register(const ccc_field *field, const uint16_t *sequences, int count, int length,
                          uint16_t *taps) {
    size_t capacity = (size_t)length + 1;
    uint16_t *memory = calloc((size_t)(count + 1) * capacity, sizeof *memory);
    if (!memory) return CCC_NO_MEMORY;
    uint16_t *unused = memory + count * capacity;
    earlier_register earlier[CCC_LANES];
    for (int s = 0; s < count; s++)
        earlier[s] = (earlier_register){memory + s * capacity, 0, -1, 1};
    memset(taps, 0, capacity * sizeof *taps);
    taps[0] = 1;

    int size = 0;
    for (int step = 0; step < length; step++) {
        for (int s = 0; s < count && size <= step; s++) {
            const uint16_t *sequence = sequences + (size_t)s * length;
            uint16_t discrepancy = 0;
            for (int i = 0; i <= size; i++)
                discrepancy ^= ccc_multiply(field, taps[i], sequence[step - i]);
            if (!discrepancy) continue;

            earlier_register old = earlier[s];
            int shift = step - old.step;
            if (old.size + shift > size) {
                memcpy(unused, taps, (size_t)(size + 1) * sizeof *taps);
                earlier[s] = (earlier_register){unused, size, step, discrepancy};
                unused = old.taps;
                size = old.size + shift;
            }
            uint16_t factor = ccc_divide(field, discrepancy, old.discrepancy);
            for (int i = 0; i <= old.size; i++)
                taps[i + shift] ^= ccc_multiply(field, factor, old.taps[i]);
        }
    }
    free(memory);
    return size;
}
