#include "inner/beam.h"

#include <stdlib.h>

#include "inner/band.h"

/* Paths are ranked by the leading bits of their weights, which give 8 ranks to a factor of 2. */
enum { RANK_SHIFT = 20, RANKS = 320 };
/* The weight that stands for reads of no strand, when the search asks what to keep. */
static const double FOREIGN_WEIGHT = 0.05;
static const float MIN_WEIGHT = 1e-18f;

/* The paths of one length. Those that take the reads as they are come before the others. */
typedef struct {
    uint64_t *states; /* in the share and tag: the bases that are still to come */
    uint32_t *indices;
    float *columns, *factors; /* for each molecule and path */
} generation;

/* The children of the paths of one orientation. */
typedef struct {
    int32_t first, stop; /* of the parents */
    float unit;          /* a child's weight is so many times its entry */
    float total;
} brood;

/* What the code fixes at one base. */
typedef struct {
    uint8_t known;       /* which bits of the step */
    uint8_t has_helpers; /* or else they are zero */
} rule;

struct ccc_beam {
    const ccc_search_settings *settings;
    int32_t molecule_count, index_end, seal_start;
    double scale, dropped; /* the weight of a survivor of weight 1, and of all dropped paths */
    generation old, young;
    brood broods[ORIENTATIONS];
    float *weights, *children; /* of the survivors, and four for each of them */
    uint16_t *history;
    void *memory;
    float priors[4][4][4][4]; /* of each base: by known bits, their values, and offset */
    rule rules[CCC_TREE_MAX_LENGTH];
    ccc_molecule molecules[CCC_MAX_MOLECULES];
    ccc_band bands[ORIENTATIONS][CCC_MAX_MOLECULES];
};

static void set_priors(ccc_beam *beam) {
    for (unsigned known = 0; known < 4; known++)
        for (unsigned value = 0; value < 4; value++)
            for (unsigned offset = 0; offset < 4; offset++)
                for (unsigned lane = 0; lane < 4; lane++)
                    beam->priors[known][value][offset][lane] =
                        ((lane - offset) ^ value) & known
                            ? 0
                            : 0.25f * (float)(1 << ccc_popcount(known));
}

static void set_rules(ccc_beam *beam) {
    const ccc_search_settings *settings = beam->settings;
    const ccc_tree *tree = settings->tree;
    beam->seal_start = ccc_seal_start(tree);
    for (int32_t bit = 0; bit < 2 * tree->body; bit++)
        if (ccc_place_field(tree->places[bit]) == CCC_INDEX_FIELD) beam->index_end = bit / 2 + 1;
    for (int32_t bit = 0; bit < 2 * tree->body; bit++) {
        unsigned field = ccc_place_field(tree->places[bit]);
        int helps = settings->helpers && bit / 2 >= beam->index_end && field >= CCC_FIRST_COLUMN &&
                    settings->is_helper[field - CCC_FIRST_COLUMN];
        if (helps || field == CCC_CHECK_FIELD)
            beam->rules[bit / 2].known |= (uint8_t)(2 >> bit % 2);
        beam->rules[bit / 2].has_helpers |= (uint8_t)helps;
    }
    for (int32_t at = beam->seal_start; at < tree->length; at++) beam->rules[at].known = 3;
}

/* Hand out the next part of a block, aligned for vectors; with no block yet, only count it. */
static void *part_of(char *block, size_t *used, size_t size) {
    void *part = block ? block + *used : NULL;
    *used += (size + sizeof(lanes) - 1) / sizeof(lanes) * sizeof(lanes);
    return part;
}

static size_t divide_memory(ccc_beam *beam, char *block) {
    size_t used = 0, width = (size_t)beam->settings->width, columns = width * CCC_MAX_MOLECULES;
    for (int i = 0; i < 2; i++) {
        generation *paths = i ? &beam->young : &beam->old;
        paths->states = part_of(block, &used, width * sizeof *paths->states);
        paths->indices = part_of(block, &used, width * sizeof *paths->indices);
        paths->factors = part_of(block, &used, columns * sizeof(float[4]));
        part_of(block, &used, sizeof(lanes));
        paths->columns = part_of(block, &used, columns * sizeof(float[COLUMN_STRIDE]));
    }
    beam->weights = part_of(block, &used, (4 * width + LANES) * sizeof(float));
    beam->children = part_of(block, &used, width * sizeof(float[4]));
    beam->history =
        part_of(block, &used, width * (size_t)(beam->settings->stop + 3) * sizeof *beam->history);
    return used;
}

ccc_beam *ccc_beam_new(const ccc_search_settings *settings) {
    CCC_ASSERT(ORIENTATIONS <= settings->width && settings->width <= CCC_MAX_BEAM);
    CCC_ASSERT(0 < settings->stop && settings->stop <= settings->tree->length);
    /* The reads' tables are large and mostly unused, so they are not cleared. */
    ccc_beam *beam = malloc(sizeof *beam);
    if (!beam) return NULL;
    memset(beam, 0, offsetof(ccc_beam, molecules));
    beam->settings = settings;
    char *memory = beam->memory = calloc(divide_memory(beam, NULL) + sizeof(lanes), 1);
    if (!memory) {
        free(beam);
        return NULL;
    }
    divide_memory(beam, memory + (0 - (uintptr_t)memory) % sizeof(lanes));
    set_priors(beam);
    set_rules(beam);
    return beam;
}

void ccc_beam_free(ccc_beam *beam) {
    free(beam->memory);
    free(beam);
}

/* The paths of `at` bases, each as 4 times its parent's number plus its last base. The list may
 * run on into the next three while they are being chosen. */
CCC_INLINE uint16_t *survivors_at(const ccc_beam *beam, int32_t at) {
    return beam->history + (size_t)(at - 1) * (size_t)beam->settings->width;
}

static void trace_path(const ccc_beam *beam, uint32_t child, int32_t bases, uint8_t *row) {
    memset(row, 0, ccc_row_bytes(beam->settings->tree->length));
    for (int32_t at = bases; at--;) {
        ccc_set_row_base(row, at, child & 3);
        if (at) child = survivors_at(beam, at)[child / 4];
    }
}

static uint64_t seal_of(const ccc_beam *beam, uint32_t child) {
    uint8_t row[CCC_TREE_MAX_LENGTH / 4];
    trace_path(beam, child, beam->seal_start, row);
    return ccc_seal_bases(beam->settings->tree, row);
}

/* The bits of the index that a step holds. */
CCC_INLINE uint32_t index_bits_of(const uint16_t *places, unsigned step) {
    uint32_t bits = 0;
    for (int i = 0; i < 2; i++)
        if (ccc_place_field(places[i]) == CCC_INDEX_FIELD)
            bits |= (step >> (1 - i) & 1) << ccc_place_exponent(places[i]);
    return bits;
}

/* The step that an index's payload has at these places; only its known bits count. */
CCC_INLINE unsigned helped_step(const ccc_search_settings *settings, const uint16_t *places,
                                uint32_t index) {
    const uint16_t *symbols = settings->helpers + (size_t)index * (size_t)settings->tree->columns;
    unsigned step = 0;
    for (int i = 0; i < 2; i++) {
        unsigned field = ccc_place_field(places[i]);
        unsigned symbol = field < CCC_FIRST_COLUMN ? 0 : symbols[field - CCC_FIRST_COLUMN];
        step = step << 1 | (symbol >> ccc_place_exponent(places[i]) & 1);
    }
    return step;
}

/* The state and index of each survivor, which is to be a path of `at` bases. */
CCC_INLINE void follow_tree(ccc_beam *beam, int32_t at, int32_t count) {
    const uint64_t *before = beam->old.states;
    const uint16_t *chosen = survivors_at(beam, at);
    uint64_t *states = beam->young.states;
    if (at < beam->seal_start)
        for (int32_t path = 0; path < count; path++) {
            uint64_t state = before[chosen[path] / 4];
            states[path] = ccc_splitmix(state, (chosen[path] - ccc_tree_offset(state)) & 3);
        }
    else
        for (int32_t path = 0; path < count; path++)
            states[path] =
                at > beam->seal_start ? before[chosen[path] / 4] << 2 : seal_of(beam, chosen[path]);
    if (at > beam->index_end && !beam->settings->helpers) return;
    for (int32_t path = 0; path < count; path++)
        beam->young.indices[path] = beam->old.indices[chosen[path] / 4];
    for (int32_t path = 0; at <= beam->index_end && path < count; path++)
        beam->young.indices[path] |=
            index_bits_of(beam->settings->tree->places + 2 * (at - 1),
                          (chosen[path] - ccc_tree_offset(before[chosen[path] / 4])) & 3);
}

/* Give these survivors their column of one read, and its factors to their children. */
CCC_INLINE void follow_read(ccc_beam *beam, const ccc_band *band, int32_t molecule, int32_t at,
                            brood family, int is_first) {
    size_t skipped = (size_t)molecule * (size_t)beam->settings->width;
    const float *old_columns = beam->old.columns + skipped * COLUMN_STRIDE,
                *old_factors = beam->old.factors + skipped * 4, *weights = beam->weights;
    float *columns = beam->young.columns + skipped * COLUMN_STRIDE,
          *factors = beam->young.factors + skipped * 4, *children = beam->children;
    const uint16_t *chosen = survivors_at(beam, at);
    const band_step step = band_step_at(band, at - 1);
    const float (*outlook)[BAND] = band->outlook[at];
    for (size_t path = (size_t)family.first; path < (size_t)family.stop; path++) {
        size_t child = chosen[path];
        lanes column[2];
        band_advance(&step, child & 3, old_factors[child], old_columns + child / 4 * COLUMN_STRIDE,
                     column);
        store(columns + path * COLUMN_STRIDE, column[0]);
        store(columns + path * COLUMN_STRIDE + LANES, column[1]);
        quad own = band_factors(outlook, column);
        store_quad(factors + 4 * path, own);
        quad so_far = is_first ? quad_of(weights[path]) : load_quad(children + 4 * path);
        store_quad(children + 4 * path, quad_sum(quad_product(so_far, own), quad_of(MIN_WEIGHT)));
    }
}

/* Multiply the children of paths of `at` bases by their prior chances. */
CCC_INLINE void apply_code(ccc_beam *beam, int32_t at, brood *family, int is_plain) {
    const ccc_search_settings *settings = beam->settings;
    const ccc_tree *tree = settings->tree;
    const rule next = beam->rules[at];
    const uint64_t *states = beam->young.states;
    const uint32_t *indices = beam->young.indices;
    const float *weights = beam->weights;
    float *children = beam->children, mass = 0;
    quad unchecked = quad_of(0), total = quad_of(0);
    for (int32_t path = family->first, stop = family->stop; path < stop; path++) {
        int is_index = is_plain || at != beam->index_end || indices[path] < tree->strands;
        unsigned step = !is_plain && next.has_helpers && is_index
                            ? helped_step(settings, tree->places + 2 * at, indices[path])
                            : 0;
        quad own = load_quad(children + 4 * path);
        unchecked = quad_sum(unchecked, own);
        mass += weights[path];
        own = quad_product(
            own, is_index ? load_quad(beam->priors[next.known][step][ccc_tree_offset(states[path])])
                          : quad_of(0));
        store_quad(children + 4 * path, own);
        total = quad_sum(total, own);
    }
    /* Reads that agree favour any sequence that follows them, so only the checks may add weight. */
    family->unit = mass > 0 ? 4 * mass / quad_total(unchecked) : 0;
    if (at == beam->index_end)
        family->unit *= (float)((uint64_t)1 << tree->index_bits) / (float)tree->strands;
    family->total = family->unit * quad_total(total);
}

CCC_INLINE uint32_t rank_of(float weight) {
    const float one = 1;
    uint32_t bits, top;
    memcpy(&bits, &weight, sizeof bits);
    memcpy(&top, &one, sizeof top);
    return CCC_MIN((top - CCC_MIN(bits, top)) >> RANK_SHIFT, RANKS - 1);
}

/* Keep the best `width` of them, in their order. */
static int32_t keep_best(uint16_t *chosen, float *weights, int32_t count, int32_t width) {
    int32_t ranked[RANKS] = {0}, kept = 0, room = width;
    for (int32_t i = 0; i < count; i++) ranked[rank_of(weights[i])]++;
    uint32_t last = 0;
    while (ranked[last] < room) room -= ranked[last++];
    for (int32_t i = 0; i < count; i++) {
        uint32_t rank = rank_of(weights[i]);
        int ties = (rank == last) & (room > 0);
        chosen[kept] = chosen[i];
        weights[kept] = weights[i];
        kept += (rank < last) | ties;
        room -= ties;
    }
    return kept;
}

/* Choose among the children of paths of `at` bases. Returns the survivors' weight, or 0. */
CCC_INLINE float choose_survivors(ccc_beam *beam, int32_t at) {
    const ccc_search_settings *settings = beam->settings;
    brood *broods = beam->broods;
    float total = broods[0].total + broods[1].total, *weights = beam->weights, kept = 0;
    beam->scale *= total;
    double bar = settings->min_share * (beam->scale + beam->dropped + FOREIGN_WEIGHT);
    uint16_t *chosen = survivors_at(beam, at + 1);
    const float *children = beam->children;
    int32_t count = 0;
    for (int i = 0; i < ORIENTATIONS && bar < beam->scale && total > MIN_WEIGHT; i++) {
        if (!(broods[i].total > 0)) continue;
        float unit = broods[i].unit / total;
        quad least = quad_of((float)(bar / beam->scale) / unit);
        /* Sixteen parents at a time, so that the loop over their children is seldom mispredicted.
         */
        for (int32_t first = broods[i].first, stop = broods[i].stop; first < stop; first += 16) {
            uint64_t passing = 0;
            for (int32_t path = CCC_MIN(first + 16, stop); path-- > first;)
                passing = passing << 4 | quad_above(load_quad(children + 4 * path), least);
            for (; passing; passing &= passing - 1) {
                int32_t child = 4 * first + ccc_lowest_bit(passing);
                chosen[count] = (uint16_t)child;
                weights[count++] = children[child] * unit;
            }
        }
    }
    if (count > settings->width) count = keep_best(chosen, weights, count, settings->width);
    store(weights + count, all(0));
    lanes sums = all(0);
    for (int32_t i = 0; i < count; i += LANES) sums = add(sums, load(weights + i));
    kept = sum_of(sums);
    beam->dropped += CCC_MAX(0, 1 - kept) * beam->scale;
    int32_t forward = 0;
    for (int32_t i = 0; i < count; i++) forward += chosen[i] < 4 * broods[1].first;
    broods[0].stop = broods[1].first = forward;
    broods[1].stop = count;
    return kept;
}

/* The empty path, for each orientation that is possible. */
CCC_INLINE void plant_roots(ccc_beam *beam) {
    const ccc_search_settings *settings = beam->settings;
    generation roots = beam->young;
    int32_t path = 0;
    for (int reversed = 0; reversed < ORIENTATIONS; reversed++) {
        float prior = reversed ? 1 - settings->forward : settings->forward;
        beam->broods[reversed].first = beam->broods[reversed].stop = path;
        if (!(prior > 0)) continue;
        quad children = quad_of(prior);
        for (int32_t i = 0; i < beam->molecule_count; i++) {
            ccc_band *band = &beam->bands[reversed][i];
            size_t slot = (size_t)i * (size_t)settings->width + (size_t)path;
            float *cells = roots.columns + slot * COLUMN_STRIDE;
            ccc_band_prepare(band, &beam->molecules[i], reversed, settings->tree->length,
                             settings->channel.fast, cells);
            lanes column[2] = {load(cells), load(cells + LANES)};
            quad own = band_factors(((const ccc_band *)band)->outlook[0], column);
            store_quad(roots.factors + 4 * slot, own);
            children = quad_sum(quad_product(children, own), quad_of(MIN_WEIGHT));
        }
        store_quad(beam->children + 4 * path, children);
        beam->weights[path] = prior;
        roots.states[path] = settings->tree->root;
        roots.indices[path] = 0;
        beam->broods[reversed].stop = ++path;
    }
    beam->scale = 1;
    beam->dropped = 0;
}

CCC_INLINE void ccc_beam_run_body(ccc_beam *beam, uint8_t *row, ccc_finding *finding) {
    int32_t stop = beam->settings->stop;
    float kept = 1;
    plant_roots(beam);
    for (int32_t at = 0; at < stop && kept > 0; at++) {
        if (at) follow_tree(beam, at, beam->broods[1].stop);
        for (int reversed = 0; reversed < ORIENTATIONS; reversed++) {
            brood *family = &beam->broods[reversed];
            const ccc_band *bands = beam->bands[reversed];
            if (at && family->first < family->stop) {
                follow_read(beam, bands, 0, at, *family, 1);
                for (int32_t i = 1; i < beam->molecule_count; i++)
                    follow_read(beam, bands + i, i, at, *family, 0);
            }
            if (at == beam->index_end || beam->rules[at].has_helpers)
                apply_code(beam, at, family, 0);
            else
                apply_code(beam, at, family, 1);
        }
        finding->work += (int64_t)beam->broods[1].stop * beam->molecule_count;
        generation parents = beam->young;
        beam->young = beam->old;
        beam->old = parents;
        kept = choose_survivors(beam, at);
    }
    finding->others = beam->dropped;
    if (!(kept > 0)) return;
    int32_t best = 0;
    for (int32_t i = 1; i < beam->broods[1].stop; i++)
        if (beam->weights[i] > beam->weights[best]) best = i;
    trace_path(beam, survivors_at(beam, stop)[best], stop, row);
    finding->best = beam->weights[best] * beam->scale;
    finding->others += CCC_MAX(0, kept - beam->weights[best]) * beam->scale;
    finding->reversed = best >= beam->broods[1].first;
}

DISPATCHED(ccc_beam_run, beam->settings->channel.fast,
           (ccc_beam * beam, uint8_t *row, ccc_finding *finding), (beam, row, finding))

int ccc_beam_search(ccc_beam *beam, const ccc_trace *traces, int32_t count, uint8_t *row,
                    ccc_finding *finding, ccc_error_counts *errors) {
    int32_t length = beam->settings->tree->length;
    memset(row, 0, ccc_row_bytes(length));
    memset(finding, 0, sizeof *finding);
    beam->molecule_count =
        ccc_weigh_molecules(&beam->settings->channel, length, traces, count, beam->molecules);
    if (!beam->molecule_count) return CCC_OK;
    ccc_beam_run(beam, row, finding);
    if (!errors) return CCC_OK;
    int is_found = finding->best > 0 && beam->settings->stop == length;
    return ccc_errors_seen(beam->molecules, beam->molecule_count, is_found ? row : NULL, length,
                           (int)finding->reversed, errors);
}
