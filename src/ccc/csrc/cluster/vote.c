#include "cluster/vote.h"

#include "align/distance.h"
#include "cluster/majority.h"
#include "cluster/members.h"

enum { ABSTAINS = 4 };

static int base_of(const ccc_sequence *sequence, int32_t position) {
    return (int)((ccc_window(sequence->high, position) & 1) << 1 |
                 (ccc_window(sequence->low, position) & 1));
}

/* A plane that marks the read's no-calls and bases of low quality, or NULL if it has none. */
static const uint8_t *unsure_bases(const ccc_run *run, uint32_t number, ccc_planes *scratch) {
    ccc_sequence read = ccc_record_view(run->records[number]);
    if (!(read.flags & CCC_HAS_QUALITY)) return NULL;
    const uint8_t *plane = read.low + ccc_plane_size(read.length);
    if (!ccc_is_revcomp(run, number)) return plane;
    ccc_reverse_plane(scratch->bytes[0], plane, read.length, 0);
    return scratch->bytes[0];
}

/* Only votes against the draft are written down. Returns the positions disputed so far. */
static int32_t cast(ccc_ballot *ballot, int32_t disputed, const ccc_sequence *draft,
                    const ccc_sequence *read, const uint8_t *unsure) {
    for (int32_t start = 0; start < read->length; start += 64) {
        uint64_t abstains = unsure ? ccc_load64(unsure + start / 8) : 0;
        uint64_t against =
            (ccc_load64(draft->high + start / 8) ^ ccc_load64(read->high + start / 8)) |
            (ccc_load64(draft->low + start / 8) ^ ccc_load64(read->low + start / 8));
        for (against = (against | abstains) & ccc_low_bits(read->length - start); against;
             against &= against - 1) {
            int bit = ccc_lowest_bit(against);
            uint8_t *votes = ballot->dissent[start + bit];
            if (!(votes[0] | votes[1] | votes[2] | votes[3] | votes[ABSTAINS]))
                ballot->disputed[disputed++] = (uint16_t)(start + bit);
            votes[(abstains >> bit) & 1 ? ABSTAINS : base_of(read, start + bit)]++;
        }
    }
    return disputed;
}

/* Put the winner at one position into the strand, clear its votes, and return its lead. The
 * votes of the runner-up may raise `dissent`. */
static int settle(uint8_t *votes, int voters, ccc_planes *strand, int32_t position, int *dissent) {
    ccc_sequence draft = ccc_planes_view(strand, 0, 0);
    int standing = base_of(&draft, position), winner = standing, second = 0;
    votes[standing] =
        (uint8_t)(voters - votes[0] - votes[1] - votes[2] - votes[3] - votes[ABSTAINS]);
    for (int base = 0; base < 4; base++)
        if (votes[base] > votes[winner]) winner = base;
    for (int base = 0; base < 4; base++)
        if (base != winner) second = CCC_MAX(second, votes[base]);
    *dissent = CCC_MAX(*dissent, second);
    int lead = votes[winner] - second, change = winner ^ standing;
    strand->bytes[0][CCC_PAD + position / 8] ^= (uint8_t)((change >> 1) << (position % 8));
    strand->bytes[1][CCC_PAD + position / 8] ^= (uint8_t)((change & 1) << (position % 8));
    memset(votes, 0, ABSTAINS + 1);
    return lead;
}

static double power(double base, int exponent) {
    double result = 1;
    while (exponent--) result *= base;
    return result;
}

int ccc_vote_on_cluster(const ccc_run *run, const ccc_cluster *cluster, ccc_ballot *ballot,
                        ccc_planes *strand, double *error_probability) {
    ccc_sequence first = ccc_record_view(cluster->record);
    if (run->copies || first.length != run->length || !(cluster->flags & CCC_WHOLE))
        return CCC_VOTE_FAILED;
    ccc_copy_plane(strand->bytes[0] + CCC_PAD, first.high, 0, first.length);
    ccc_copy_plane(strand->bytes[1] + CCC_PAD, first.low, 0, first.length);
    ccc_sequence draft = ccc_planes_view(strand, run->length, 0);

    ccc_members members = ccc_members_of(run, cluster);
    int32_t ungapped = UNGAPPED_EDITS + run->length / UNGAPPED_EDITS_DIVISOR, disputed = 0;
    int voters = 0, asked = 0, whole = 0, shifted = 0;
    int wanted = (int)CCC_MIN(FIRST_VOTERS + cluster->size / READS_PER_VOTER, MAX_VOTERS);
    for (; asked < (int)CCC_MIN(cluster->size, MAX_ASKED) && voters < wanted; asked++) {
        uint32_t number = ccc_next_member(&members);
        ccc_sequence read = ccc_record_view(run->records[number]);
        if (!ccc_covers_strand(run, &read)) continue;
        whole++;
        if (read.length != run->length) continue;
        read = ccc_member_view(run, number, &ballot->revcomp);
        if (ccc_hamming(&draft, &read, run->fast) > ungapped) {
            shifted++;
            continue;
        }
        disputed =
            cast(ballot, disputed, &draft, &read, unsure_bases(run, number, &ballot->unsure));
        voters++;
        CCC_ASSERT(disputed <= run->length);
    }

    double error = CCC_MAX(run->noise, MIN_VOTE_NOISE);
    int min_lead = voters, dissent = 0;
    *error_probability = run->length * power(error, voters) / 3;
    for (int32_t i = 0; i < disputed; i++) {
        int32_t position = ballot->disputed[i];
        int lead = settle(ballot->dissent[position], voters, strand, position, &dissent);
        min_lead = CCC_MIN(min_lead, lead);
        *error_probability += power(error, lead);
    }
    if (voters < MIN_VOTERS) return CCC_VOTE_FAILED;
    /* A rival needs a recount, and so does a length that few of the reads have. */
    if (ccc_is_rival(run, dissent, voters) || ccc_is_rival(run, shifted, voters + shifted) ||
        !ccc_is_beyond_doubt(CCC_MIN(min_lead, voters - shifted), voters, (uint32_t)asked,
                             cluster->size) ||
        RIVAL_DIVISOR * voters < whole)
        return CCC_VOTE_CLOSE;
    /* The reads that did not vote could overturn a small lead, or show a gap that the voters share.
     */
    int enough = MIN_CLEAR_LEAD + (voters < asked) + (2 * voters < whole);
    return min_lead >= enough && *error_probability < MAX_CLEAR_ERROR_PROBABILITY ? CCC_VOTE_CLEAR
                                                                                  : CCC_VOTE_CLOSE;
}
