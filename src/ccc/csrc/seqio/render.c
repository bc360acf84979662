#include "seqio/render.h"

#include "common/bases.h"

enum { MAX_DIGITS = 19 };

int64_t ccc_render_bound(const ccc_column *columns, int count, int64_t rows) {
    int64_t size = 0;
    for (const ccc_column *column = columns; column < columns + count; column++) {
        if (column->kind == CCC_SPAN || column->kind == CCC_REPEAT)
            for (int64_t row = 0; row < rows; row++) size += column->lengths[row];
        else
            size += rows * (column->kind == CCC_DECIMAL ? MAX_DIGITS : column->width);
    }
    return size;
}

CCC_INLINE int64_t put_decimal(uint8_t *out, uint64_t value) {
    int digits = 1;
    for (uint64_t power = 10; digits < MAX_DIGITS && value >= power; power *= 10) digits++;
    for (int i = digits; i--; value /= 10) out[i] = (uint8_t)('0' + value % 10);
    return digits;
}

CCC_INLINE int64_t put_letters(uint8_t *out, int64_t value, int64_t width) {
    if (value < 0) {
        *out = '*';
        return 1;
    }
    for (int64_t i = width; i--; value >>= 2) out[i] = (uint8_t)CCC_BASE_LETTERS[value & 3];
    return width;
}

CCC_INLINE int64_t put_text(uint8_t *out, const uint8_t *text, int64_t size) {
    if (size == 1)
        *out = *text;
    else
        memcpy(out, text, (size_t)size);
    return size;
}

int64_t ccc_render(const ccc_column *columns, int count, int64_t rows, uint8_t *out) {
    uint8_t *at = out;
    for (int64_t row = 0; row < rows; row++) {
        for (const ccc_column *column = columns; column < columns + count; column++) {
            if (column->kind == CCC_LITERAL) {
                at += put_text(at, column->text, column->width);
            } else if (column->kind == CCC_SPAN) {
                at += put_text(at, column->text + column->values[row], column->lengths[row]);
            } else if (column->kind == CCC_DECIMAL) {
                at += put_decimal(at, (uint64_t)column->values[row]);
            } else if (column->kind == CCC_LETTERS) {
                at += put_letters(at, column->values[row], column->width);
            } else {
                memset(at, column->text[0], (size_t)column->lengths[row]);
                at += column->lengths[row];
            }
        }
    }
    return at - out;
}
