#include "cluster/vote.h"

#include "cluster/majority.h"
#include "cluster/members.h"

/* A cluster's reads, on their way to the ballot. */
typedef struct {
    const ccc_run *run;
    const ccc_cluster *cluster;
    ccc_ballot *ballot;
    ccc_sequence draft;
    int32_t words;
    int32_t asked, whole;
    int32_t ungapped, shifted; /* of those of the right length: the voters, and the rest */
} poll;

typedef struct {
    int32_t min_lead, max_dissent;
    double error_probability;
} outcome;

/* A plane that marks the read's no-calls and bases of low quality, or NULL if it has none. */
CCC_INLINE const uint8_t *unsure_bases(const poll *state, uint32_t number) {
    ccc_sequence read = ccc_record_view(state->run->records[number]);
    if (!(read.flags & CCC_HAS_QUALITY)) return NULL;
    const uint8_t *plane = read.low + ccc_plane_size(read.length);
    if (!ccc_is_revcomp(state->run, number)) return plane;
    uint8_t *reversed = state->ballot->unsure.bytes[0] + CCC_PAD;
    ccc_reverse_plane(reversed, plane, read.length, 0);
    return reversed;
}

/* The 64 bits from `start + shift`, for a shift of -1, 0 or 1. */
CCC_INLINE uint64_t word_at(const uint8_t *plane, int32_t start, int32_t shift) {
    const uint8_t *bytes = plane + start / 8;
    uint64_t word = ccc_load64(bytes);
    if (!shift) return word;
    return shift > 0 ? word >> 1 | (uint64_t)bytes[8] << 63 : word << 1 | bytes[-1] >> 7;
}

/* Fill a row, with base i + shift of the read under base i of the draft. Returns the mismatches. */
CCC_INLINE int32_t lay_out(const poll *state, const ccc_sequence *read, const uint8_t *unsure,
                           int32_t shift, ccc_say *say) {
    const ccc_sequence *draft = &state->draft;
    int32_t stop = CCC_MIN(draft->length, read->length - shift), mismatches = 0;
    for (int32_t start = 0; start < draft->length; start += 64, say++) {
        uint64_t used = ccc_low_bits(stop - start);
        uint64_t high = (word_at(draft->high, start, 0) ^ word_at(read->high, start, shift)) & used;
        uint64_t low = (word_at(draft->low, start, 0) ^ word_at(read->low, start, shift)) & used;
        *say = (ccc_say){high, low, unsure ? word_at(unsure, start, shift) & used : 0};
        mismatches += ccc_popcount(high | low);
    }
    return mismatches;
}

CCC_INLINE ccc_say *next_row(const poll *state) {
    return state->ballot->says + state->ballot->voters * state->words;
}

CCC_INLINE void cast(const poll *state) {
    ccc_ballot *ballot = state->ballot;
    const ccc_say *say = next_row(state);
    for (int32_t i = 0; i < state->words; i++) {
        uint64_t differs = say[i].high | say[i].low;
        ballot->twice[i] |= ballot->once[i] & (differs | say[i].abstains);
        ballot->once[i] |= differs | say[i].abstains;
        ballot->against[i] |= differs & ~say[i].abstains;
    }
    ballot->voters++;
}

CCC_INLINE int32_t max_substitutions(const ccc_run *run) {
    return UNGAPPED_EDITS + run->length / UNGAPPED_EDITS_DIVISOR;
}

/* The bits of word i of a row that lie before a position. */
CCC_INLINE uint64_t before(int32_t position, int32_t i) {
    return ccc_low_bits(CCC_MAX(position - 64 * i, 0));
}

/* Where a read with one gap should change from the first row to the second, or -1 if that leaves
 * too many mismatches. A gap is best put just at a mismatch of the first. */
CCC_INLINE int32_t place_gap(const poll *state, const ccc_say *first, const ccc_say *second,
                             int32_t in_second) {
    int32_t fewest = max_substitutions(state->run) + 1, place = -1, in_first = 0;
    for (int32_t i = 0; i < state->words; i++) {
        uint64_t later = second[i].high | second[i].low;
        for (uint64_t rest = first[i].high | first[i].low; rest; rest &= rest - 1, in_first++) {
            if (in_first >= fewest) return place;
            int bit = ccc_lowest_bit(rest);
            int32_t total = in_first + in_second - ccc_popcount(later & ccc_low_bits(bit + 1));
            if (total < fewest) fewest = total, place = 64 * i + bit;
        }
        in_second -= ccc_popcount(later);
    }
    return in_first < fewest ? state->draft.length : place;
}

/* A read with a base too many or too few votes on both sides of that, but not near it. */
CCC_INLINE void cast_around_gap(const poll *state, uint32_t number) {
    ccc_sequence read = ccc_member_view(state->run, number, &state->ballot->revcomp);
    const uint8_t *unsure = unsure_bases(state, number);
    ccc_say *first = next_row(state), *second = first + state->words;
    lay_out(state, &read, unsure, 0, first);
    int32_t in_second = lay_out(state, &read, unsure, read.length - state->draft.length, second);
    int32_t gap = place_gap(state, first, second, in_second);
    if (gap < 0) return;
    for (int32_t i = 0; i < state->words; i++) {
        uint64_t ahead = before(gap - GAP_MARGIN, i), behind = ~before(gap + 1 + GAP_MARGIN, i);
        uint64_t near = ~(ahead | behind) & before(state->draft.length, i);
        first[i] = (ccc_say){(first[i].high & ahead) | (second[i].high & behind),
                             (first[i].low & ahead) | (second[i].low & behind),
                             (first[i].abstains & ahead) | (second[i].abstains & behind) | near};
    }
    cast(state);
}

CCC_INLINE double power(double base, int32_t exponent) {
    double result = 1;
    for (; exponent > 0; exponent /= 2, base *= base) result *= exponent % 2 ? base : 1;
    return result;
}

/* Note so many positions at which the winner has this lead over a runner-up with `dissent`. */
CCC_INLINE void note(outcome *result, double error, int32_t positions, int32_t lead,
                     int32_t dissent) {
    if (!positions) return;
    result->min_lead = CCC_MIN(result->min_lead, lead);
    result->max_dissent = CCC_MAX(result->max_dissent, dissent);
    result->error_probability += positions * power(error, lead);
}

/* Count the votes at one bit of word i. Returns the winner, as its difference from the draft. */
CCC_INLINE int count_position(const poll *state, int32_t i, int bit, double error,
                              outcome *result) {
    uint32_t counts = 0; /* a byte for each base */
    for (const ccc_say *say = state->ballot->says + i; say < next_row(state); say += state->words)
        counts += (uint32_t)(~say->abstains >> bit & 1)
                  << (16 * (say->high >> bit & 1) + 8 * (say->low >> bit & 1));
    int32_t winner = 0, most = counts & 0xff, second = 0;
    for (int change = 1; change < 4; change++) {
        int32_t votes = counts >> 8 * change & 0xff;
        second = CCC_MAX(second, CCC_MIN(votes, most));
        winner = votes > most ? change : winner;
        most = CCC_MAX(most, votes);
    }
    note(result, error, 1, most - second, second);
    return winner;
}

/* Write the winner. Where one voter alone does not back the draft, there is nothing to count. */
CCC_INLINE outcome settle(const poll *state, ccc_planes *strand) {
    const ccc_ballot *ballot = state->ballot;
    double error = CCC_MAX(state->run->noise, MIN_VOTE_NOISE);
    outcome result = {ballot->voters, 0, state->draft.length * power(error, ballot->voters) / 3};
    int32_t lone_abstentions = 0, lone_dissents = 0;
    for (int32_t i = 0; i < state->words; i++) {
        uint64_t high = ccc_load64(state->draft.high + 8 * i);
        uint64_t low = ccc_load64(state->draft.low + 8 * i);
        for (uint64_t rest = ballot->twice[i]; rest; rest &= rest - 1) {
            int bit = ccc_lowest_bit(rest), change = count_position(state, i, bit, error, &result);
            high ^= (uint64_t)(change >> 1) << bit;
            low ^= (uint64_t)(change & 1) << bit;
        }
        ccc_store64(strand->bytes[0] + CCC_PAD + 8 * i, high);
        ccc_store64(strand->bytes[1] + CCC_PAD + 8 * i, low);
        uint64_t alone = ballot->once[i] & ~ballot->twice[i];
        lone_abstentions += ccc_popcount(alone & ~ballot->against[i]);
        lone_dissents += ccc_popcount(alone & ballot->against[i]);
    }
    note(&result, error, lone_abstentions, ballot->voters - 1, 0);
    note(&result, error, lone_dissents, ballot->voters - 2, 1);
    return result;
}

/* A rival needs a recount, and so does a length that few of the reads have. */
CCC_INLINE int is_length_sure(const poll *state) {
    return !ccc_is_rival(state->run, state->shifted, state->ungapped + state->shifted) &&
           ccc_is_beyond_doubt(state->ungapped - state->shifted, state->ungapped,
                               (uint32_t)state->asked, state->cluster->size) &&
           RIVAL_DIVISOR * state->ungapped >= state->whole;
}

CCC_INLINE int is_clear(const poll *state, outcome result) {
    int32_t voters = state->ballot->voters;
    /* The reads that did not vote could overturn a small lead, or show a gap that the voters share.
     */
    int32_t enough =
        MIN_CLEAR_LEAD + (voters < state->asked) + (2 * state->ungapped < state->whole);
    return result.min_lead >= enough && result.error_probability < MAX_CLEAR_ERROR_PROBABILITY &&
           !ccc_is_rival(state->run, result.max_dissent, voters) &&
           ccc_is_beyond_doubt(result.min_lead, voters, (uint32_t)state->asked,
                               state->cluster->size);
}

/* Take the votes of the reads without gaps. Lists those with one, and returns how many they are. */
CCC_INLINE int32_t ask_members(poll *state, uint32_t *gapped) {
    const ccc_run *run = state->run;
    uint32_t size = state->cluster->size;
    ccc_members members = ccc_members_of(run, state->cluster);
    int32_t wanted = (int32_t)CCC_MIN(FIRST_VOTERS + size / READS_PER_VOTER, MAX_VOTERS), count = 0;
    for (; state->asked < (int32_t)CCC_MIN(size, MAX_ASKED) && state->ungapped < wanted;
         state->asked++) {
        uint32_t number = ccc_next_member(&members);
        ccc_sequence read = ccc_record_view(run->records[number]);
        if (!ccc_covers_strand(run, &read)) continue;
        state->whole++;
        if (read.length != run->length) {
            gapped[count] = number;
            count += abs(read.length - run->length) == 1;
            continue;
        }
        read = ccc_member_view(run, number, &state->ballot->revcomp);
        if (lay_out(state, &read, unsure_bases(state, number), 0, next_row(state)) >
            max_substitutions(run)) {
            state->shifted++;
            continue;
        }
        cast(state);
        state->ungapped++;
    }
    return count;
}

CCC_INLINE int hold_vote(poll state, ccc_planes *strand, double *error_probability) {
    uint32_t gapped[MAX_ASKED];
    int32_t gapped_count = ask_members(&state, gapped);
    if (state.ungapped < MIN_VOTERS) return CCC_VOTE_FAILED;
    for (;;) {
        outcome result = settle(&state, strand);
        *error_probability = result.error_probability;
        if (!is_length_sure(&state)) return CCC_VOTE_CLOSE;
        if (is_clear(&state, result)) return CCC_VOTE_CLEAR;
        if (!gapped_count || state.run->noise_level != CCC_CLEAN) return CCC_VOTE_CLOSE;
        while (gapped_count) cast_around_gap(&state, gapped[--gapped_count]);
    }
}

CCC_FAST static int fast_hold_vote(poll state, ccc_planes *strand, double *error_probability) {
    return hold_vote(state, strand, error_probability);
}

int ccc_vote_on_cluster(const ccc_run *run, const ccc_cluster *cluster, ccc_ballot *ballot,
                        ccc_planes *strand, double *error_probability) {
    ccc_sequence draft = ccc_record_view(cluster->record);
    if (run->copies || draft.length != run->length || !(cluster->flags & CCC_WHOLE))
        return CCC_VOTE_FAILED;
    poll state = {run, cluster, ballot, draft, (run->length + 63) / 64, 0, 0, 0, 0};
    ballot->voters = 0;
    for (int32_t i = 0; i < state.words; i++)
        ballot->once[i] = ballot->twice[i] = ballot->against[i] = 0;
    return run->fast ? fast_hold_vote(state, strand, error_probability)
                     : hold_vote(state, strand, error_probability);
}
