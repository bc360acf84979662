#include "archive/field.h"

/* Primitive polynomials, from CCC_FIELD_MIN_BITS up. The archive format depends on them. */
static const uint32_t MODULI[] = {0x1053, 0x201b, 0x4443, 0x8003, 0x1100b};

static void tabulate_logs(ccc_field *field) {
    uint32_t power = 1;
    for (uint32_t i = 0; i < field->order; i++) {
        field->exp[i] = field->exp[i + field->order] = (uint16_t)power;
        field->log[power] = (uint16_t)i;
        power <<= 1;
        if (power > field->order) power ^= MODULI[field->bits - CCC_FIELD_MIN_BITS];
    }
}

/* Unscaled, the polynomials obey V_0(x) = x and V_(i+1)(x) = V_i(x) (V_i(x) + V_i(2^i)). */
static void tabulate_vanishing(ccc_field *field) {
    uint16_t at_bit[CCC_FIELD_MAX_BITS] = {0}, slope = 1;
    for (int bit = 0; bit < field->bits; bit++) at_bit[bit] = (uint16_t)(1 << bit);
    for (int i = 0; i < field->bits; i++) {
        uint16_t scale = at_bit[i];
        for (int half = 0; half < 2; half++) {
            uint16_t *table = field->vanish[i][half];
            for (unsigned byte = 1; byte < 256; byte++) {
                uint16_t lowest = at_bit[8 * half + ccc_lowest_bit(byte)];
                table[byte] = table[byte & (byte - 1)] ^ ccc_divide(field, lowest, scale);
            }
        }
        field->slope[i] = ccc_divide(field, slope, scale);
        slope = ccc_multiply(field, slope, scale);
        for (int bit = 0; bit < field->bits; bit++)
            at_bit[bit] = ccc_multiply(field, at_bit[bit], at_bit[bit] ^ scale);
    }
}

/* Parts 0 and 1 take a byte's two nibbles to the same byte of the product, 2 and 3 to the other. */
static void tabulate_products(const ccc_field *field, ccc_products *products, uint16_t constant) {
    for (int nibble = 0; nibble < 4; nibble++) {
        int byte = nibble / 2;
        for (uint32_t value = 0; value < 16 && value << 4 * nibble <= field->order; value++) {
            uint16_t product = ccc_multiply(field, constant, (uint16_t)(value << 4 * nibble));
            products->part[nibble % 2][16 * byte + value] = (uint8_t)(product >> 8 * byte);
            products->part[2 + nibble % 2][16 * byte + value] = (uint8_t)(product >> 8 * !byte);
        }
    }
}

void ccc_field_init(ccc_field *field, int bits) {
    memset(field, 0, sizeof *field);
    field->bits = bits;
    field->order = (1u << bits) - 1;
    tabulate_logs(field);
    tabulate_vanishing(field);
    for (int nibble = 0; nibble < 4; nibble++)
        for (uint32_t value = 0; value < 16 && value << 4 * nibble <= field->order; value++)
            tabulate_products(field, &field->products[nibble][value],
                              (uint16_t)(value << 4 * nibble));
}
