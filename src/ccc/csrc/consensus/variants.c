#include "consensus/variants.h"

int ccc_variants_push(variant_list *list, variant change) {
    if (list->count == list->capacity) {
        int32_t capacity = 2 * list->capacity + 256;
        variant *items = realloc(list->items, (size_t)capacity * sizeof *items);
        if (!items) return CCC_NO_MEMORY;
        list->items = items;
        list->capacity = capacity;
    }
    list->items[list->count++] = change;
    return CCC_OK;
}

/* The order is total, because qsort may leave ties in any order. */
static int by_place(const void *first, const void *second) {
    const variant *a = first, *b = second;
    if (a->start != b->start) return a->start < b->start ? -1 : 1;
    if (a->end != b->end) return a->end < b->end ? -1 : 1;
    if (a->size != b->size) return a->size < b->size ? -1 : 1;
    return (a->text > b->text) - (a->text < b->text);
}

static int by_gain(const void *first, const void *second) {
    const variant *a = first, *b = second;
    return a->gain != b->gain ? (a->gain > b->gain ? -1 : 1) : by_place(a, b);
}

void ccc_variants_sort_by_gain(variant *items, int32_t count) {
    if (count > 1) qsort(items, (size_t)count, sizeof *items, by_gain);
}

int ccc_variants_sort_by_place(variant_list *list, scratch *space) {
    variant *items = list->items;
    int32_t count = list->count, last = 0, sorted = 1;
    for (int32_t i = 0; i < count; i++) {
        sorted &= items[i].start >= last;
        last = CCC_MAX(last, items[i].start);
    }
    if (sorted) return CCC_OK;
    size_t size = (size_t)count * sizeof *items, places_size = ((size_t)last + 2) * sizeof(int32_t);
    variant *copy = scratch_reserve(space, size + places_size);
    if (!copy) return CCC_NO_MEMORY;
    int32_t *places = memset(copy + count, 0, places_size);
    memcpy(copy, items, size);
    for (int32_t i = 0; i < count; i++) places[copy[i].start + 1]++;
    for (int32_t at = 0; at < last; at++) places[at + 1] += places[at];
    for (int32_t i = 0; i < count; i++) items[places[copy[i].start]++] = copy[i];
    return CCC_OK;
}

variant ccc_variant_extend(variant change, const uint8_t *draft, int32_t length, int32_t at,
                           int slot) {
    for (; change.end < at; change.end++)
        change.text |= (uint64_t)draft[change.end] << 2 * change.size++;
    int deletes = slot < 4 && slot == draft[at];
    if (!deletes) change.text |= (uint64_t)(slot & 3) << 2 * change.size++;
    change.end += slot < 4;
    /* An insertion or deletion in a run might as well be at the run's far end. */
    int32_t reach = change.end;
    if (deletes || slot >= 4)
        while (reach < length && draft[reach] == (slot & 3)) reach++;
    change.clear = reach + APART;
    return change;
}

int32_t ccc_variants_apply(const variant *changes, int32_t count, const uint8_t *draft,
                           int32_t length, uint8_t *changed) {
    int32_t from = 0, written = 0;
    for (const variant *change = changes; change < changes + count; change++) {
        memcpy(changed + written, draft + from, (size_t)(change->start - from));
        written += change->start - from;
        for (int32_t i = 0; i < change->size; i++) changed[written++] = change->text >> 2 * i & 3;
        from = change->end;
    }
    memcpy(changed + written, draft + from, (size_t)(length - from));
    return written + length - from;
}
