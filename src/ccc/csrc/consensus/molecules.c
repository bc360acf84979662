#include "consensus/molecules.h"

#include "consensus/model.h"

enum {
    /* Two copies differ by the substitutions of a short-read sequencer: so many, and one more in
     * so many bases. */
    COPY_EDITS = 2,
    BASES_PER_COPY_EDIT = 64,
    /* Substitutions nearer to each other are the shifted stretch between two different gaps. */
    MIN_EDIT_SPACING = 4,
    /* So many reads of one molecule include some with a second gap, which pass for others. */
    MIN_COPIES_WITH_STRAYS = 8,
    /* A sequencer's favourite gaps make a pair of independent reads equal now and then. */
    READS_PER_CHANCE_PAIR = 8,
    /* Reads that lack over a third of the strand are parts of it, and equal by where they were cut.
     */
    PART_DIVISOR = 3,
    MAX_FAMILIES = 64 /* that a read is compared with, so that the time is linear */
};

/* With fewer, equal reads of the right length would count about as they are. */
static const double MIN_READS_PER_MOLECULE = 1.5;

/* Reads that are all but equal. */
typedef struct {
    int32_t size; /* 0 but for the first of them */
    int32_t next; /* the read after this one, or 0 */
} family;

static int are_copies(const ccc_trace *a, const ccc_trace *b) {
    if (a->length != b->length) return 0;
    int32_t spare = COPY_EDITS + a->length / BASES_PER_COPY_EDIT, last = -MIN_EDIT_SPACING;
    for (int32_t at = 0; at < a->length; at++) {
        while (at + 8 < a->length &&
               !((ccc_load64(a->symbols + at) ^ ccc_load64(b->symbols + at)) & 0x0303030303030303u))
            at += 8;
        if (!((a->symbols[at] ^ b->symbols[at]) & 3)) continue;
        if (!spare-- || at - last < MIN_EDIT_SPACING) return 0;
        last = at;
    }
    return 1;
}

/* Sort the whole reads of the right length, or those of any other, into families. Returns the mean
 * size of these. */
static double find_families(const ccc_trace *reads, int32_t count, int32_t length, int faulty,
                            family *families) {
    int32_t firsts[MAX_FAMILIES], found = 0, members = 0;
    for (int32_t i = 0; i < count; i++) {
        if (is_open(reads[i].flags) || (reads[i].length != length) != faulty) continue;
        if (PART_DIVISOR * (length - reads[i].length) > length) continue;
        int32_t known = CCC_MIN(found, MAX_FAMILIES), which = 0;
        while (which < known && !are_copies(&reads[firsts[which]], &reads[i])) which++;
        members++;
        if (which == known) {
            if (found++ < MAX_FAMILIES) firsts[which] = i;
            continue;
        }
        family *first = &families[firsts[which]];
        families[i] = (family){0, first->next};
        *first = (family){first->size + 1, i};
    }
    return found ? (double)members / found : 1;
}

/* Whether the families of the wrong length are better taken for molecules than read by read. */
static int are_worth_merging(const ccc_trace *reads, const family *families, int32_t count,
                             int32_t length) {
    int32_t faulty = 0, with_copies = 0, largest = 0, pairs = 0;
    for (int32_t i = 0; i < count; i++) {
        faulty += reads[i].length != length;
        with_copies += families[i].size > 1;
        largest = CCC_MAX(largest, families[i].size);
        pairs += families[i].size * (families[i].size - 1) / 2;
    }
    /* Beside one molecule with many copies, the rest may be its strays. The search has a model of
     * its own for that, which needs all the reads. */
    if (with_copies == 1 && largest >= MIN_COPIES_WITH_STRAYS) return 0;
    return pairs && READS_PER_CHANCE_PAIR * pairs >= faulty;
}

/* The commonest base of a family at each position, weighed by quality. A tie is of low quality, and
 * a lone read at best fair, since it still has the errors of the second stage. */
static void vote_in_family(const ccc_trace *reads, const family *families, int32_t first,
                           uint8_t *symbols) {
    for (int32_t at = 0; at < reads[first].length; at++) {
        int32_t votes[4] = {0}, i = first, best = 0, ties = 0;
        int quality = CCC_QUALITY_NO_CALL;
        do {
            int symbol = reads[i].symbols[at] & (SYMBOLS - 1);
            votes[symbol & 3] += CCC_QUALITY_NO_CALL - (symbol >> 2);
            quality = CCC_MIN(quality, symbol >> 2);
        } while ((i = families[i].next));
        for (int base = 1; base < 4; base++)
            if (votes[base] > votes[best]) best = base;
        for (int base = 0; base < 4; base++) ties += votes[base] == votes[best];
        if (families[first].size == 1) quality = CCC_MAX(quality, CCC_QUALITY_FAIR);
        if (ties > 1) quality = CCC_MAX(quality, CCC_QUALITY_LOW);
        symbols[at] = (uint8_t)(quality << 2 | best);
    }
}

int ccc_find_molecules(molecule_list *molecules, const ccc_trace *reads, int32_t count,
                       int32_t length) {
    molecules->traces = reads;
    molecules->count = count;
    molecules->mostly_faulty = molecules->are_merged = 0;
    if (count < 2) return CCC_OK;
    size_t size = (size_t)count * (sizeof(ccc_trace) + sizeof(family));
    for (int32_t i = 0; i < count; i++) size += (size_t)reads[i].length;
    ccc_trace *traces = scratch_reserve(&molecules->space, size);
    if (!traces) return CCC_NO_MEMORY;
    family *families = (family *)(traces + count);
    uint8_t *symbols = (uint8_t *)(families + count);
    for (int32_t i = 0; i < count; i++) families[i] = (family){1, 0};

    /* Reads seldom share a gap by chance, so those that do show how many a molecule has. Equal
     * reads of the right length may be of many intact molecules, and count as so many. */
    double reads_per_molecule = find_families(reads, count, length, 1, families);
    if (!are_worth_merging(reads, families, count, length)) return CCC_OK;
    int has_copies = reads_per_molecule >= MIN_READS_PER_MOLECULE;
    if (has_copies) find_families(reads, count, length, 0, families);

    int32_t listed = 0, faulty = 0, distinct = 0;
    for (int32_t i = 0; i < count; i++) distinct += families[i].size > 0;
    /* Two molecules tie wherever they differ, unless the one that was read once counts for less. */
    int is_duel = distinct == 2;
    for (int32_t i = 0; i < count; i++) {
        int32_t copies = families[i].size, worth = 1;
        if (!copies) continue;
        ccc_trace molecule = reads[i];
        if (copies > 1 || is_duel) {
            vote_in_family(reads, families, i, symbols);
            molecule.symbols = symbols;
            symbols += molecule.length;
        }
        if (molecule.length == length)
            worth = CCC_MAX(1, (int32_t)(copies / reads_per_molecule + 0.5));
        else
            faulty += copies;
        while (worth--) traces[listed++] = molecule;
    }
    CCC_ASSERT(listed <= count);
    molecules->traces = traces;
    molecules->count = listed;
    molecules->are_merged = 1;
    molecules->mostly_faulty = has_copies && 2 * faulty > count;
    return CCC_OK;
}
