/* The vote by columns, a word of columns at a time. Few columns need their votes counted. */
#include "hamming/hamming.h"

/* The odds are below one half, so higher powers vanish when added to 1. */
enum { POWERS = 64 };

typedef struct {
    int64_t votes[64][4]; /* by bit position, then by XOR with the centre; zero between uses */
    double powers[POWERS];
    int q;
} ballot;

/* Not pow(), whose last bit differs between platforms. */
CCC_INLINE double power(double base, int exponent) {
    double result = 1;
    for (; exponent > 0; exponent /= 2, base *= base) result *= exponent % 2 ? base : 1;
    return result;
}

/* How likely a symbol is, against one that has `lead` more votes. */
CCC_INLINE double likelihood(const ballot *box, int64_t lead) {
    return box->powers[CCC_MIN(lead, POWERS - 1)];
}

/* Returns the winner's XOR with the centre, and divides *inverse_confidence by the chance that it
 * is right. */
CCC_INLINE int decide_column(const ballot *box, int64_t *votes, int64_t size,
                             double *inverse_confidence) {
    votes[0] = size - votes[1] - votes[2] - votes[3];
    int winner = 0;
    for (int symbol = 1; symbol < box->q; symbol++)
        winner = votes[symbol] > votes[winner] ? symbol : winner;
    double total = 0;
    for (int symbol = 0; symbol < box->q; symbol++)
        total += likelihood(box, votes[winner] - votes[symbol]);
    *inverse_confidence *= total;
    memset(votes, 0, 4 * sizeof *votes);
    return winner;
}

CCC_INLINE void decide_columns(const ccc_metric *metric, ballot *box, const uint8_t *rows,
                               const int64_t *members, int64_t size, int word, uint64_t columns,
                               uint8_t *centre, double *inverse_confidence) {
    int64_t offset = ccc_word_offset(metric, word);
    uint64_t symbols = ccc_load64(centre + offset);
    for (int64_t i = 0; i < size; i++) {
        const uint8_t *read = rows + members[i] * metric->width;
        uint64_t change = symbols ^ ccc_load64(read + offset);
        uint64_t rest = columns & ccc_differences(metric, centre, read, word);
        for (; rest != 0; rest &= rest - 1) {
            int bit = ccc_lowest_bit(rest);
            box->votes[bit][(change >> bit) & (uint64_t)(box->q - 1)]++;
        }
    }
    for (; columns != 0; columns &= columns - 1) {
        int bit = ccc_lowest_bit(columns);
        symbols ^= (uint64_t)decide_column(box, box->votes[bit], size, inverse_confidence) << bit;
    }
    ccc_store64(centre + offset, symbols);
}

/* `remaining` members, of this bucket and later ones, may be fetched. */
CCC_INLINE double decide_strand(const ccc_metric *metric, ballot *box, const uint8_t *rows,
                                const int64_t *members, int64_t size, int64_t remaining, int length,
                                uint8_t *centre) {
    double inverse_confidence = 1;
    int lone_dissents = 0, unanimous = length;
    for (int word = 0; word < metric->words; word++) {
        uint64_t once = 0, twice = 0;
        for (int64_t i = 0; i < size; i++) {
            if (word == 0 && i + CCC_ROWS_AHEAD < remaining)
                ccc_prefetch_row(metric, rows, members[i + CCC_ROWS_AHEAD]);
            uint64_t columns =
                ccc_differences(metric, centre, rows + members[i] * metric->width, word);
            twice |= once & columns;
            once |= columns;
        }
        /* One read outvotes the centre only if it is alone. */
        uint64_t counted = size == 1 ? once : twice;
        unanimous -= ccc_popcount(once);
        lone_dissents += ccc_popcount(once & ~counted);
        if (counted)
            decide_columns(metric, box, rows, members, size, word, counted, centre,
                           &inverse_confidence);
    }
    if (lone_dissents) {
        double others = likelihood(box, size - 2) + (box->q - 2) * likelihood(box, size - 1);
        inverse_confidence *= power(1 + others, lone_dissents);
    }
    return 1 / (inverse_confidence * power(1 + (box->q - 1) * likelihood(box, size), unanimous));
}

CCC_INLINE void vote(ccc_metric metric, const ccc_buckets *buckets, int length, double odds,
                     uint8_t *centres, double *confidence) {
    ballot box = {{{0}}, {1}, 1 << metric.symbol_bits};
    for (int lead = 1; lead < POWERS; lead++)
        box.powers[lead] = box.powers[lead - 1] < 1e-30 ? 0 : box.powers[lead - 1] * odds;
    const int64_t *starts = buckets->starts, end = starts[buckets->count];
    for (int64_t i = 0; i < buckets->count; i++)
        confidence[i] = decide_strand(&metric, &box, buckets->rows, buckets->members + starts[i],
                                      starts[i + 1] - starts[i], end - starts[i], length,
                                      centres + i * metric.width);
}

CCC_FAST static void vote_fast(const ccc_metric *metric, const ccc_buckets *buckets, int length,
                               double odds, uint8_t *centres, double *confidence) {
    vote(*metric, buckets, length, odds, centres, confidence);
}

void ccc_vote_on_rows(const ccc_metric *metric, const ccc_buckets *buckets, int length, double odds,
                      uint8_t *centres, double *confidence) {
    if (metric->fast)
        vote_fast(metric, buckets, length, odds, centres, confidence);
    else
        vote(*metric, buckets, length, odds, centres, confidence);
}
