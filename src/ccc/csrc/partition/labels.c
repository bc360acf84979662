#include "partition/labels.h"

#include "partition/parcels.h"

enum { LOOK_AHEAD = 16 };

void ccc_note_labels(ccc_labelled reads, const uint8_t *is_member, size_t count, ccc_note *notes,
                     uint32_t *chunks) {
    for (size_t read = 0, done = 0; read < count; done += is_member[read++]) {
        uint64_t tag = reads.tags[read], fate = 2u * reads.status[read] + reads.reversed[read];
        notes[done] = (ccc_note){(tag & ~(uint64_t)UINT8_MAX) | fate, (uint64_t)reads.labels[read]};
        chunks[done] = (uint32_t)(tag >> CCC_CHUNK_SHIFT);
    }
}

static uint32_t row_of(ccc_note note) { return (uint32_t)(note.key >> CCC_MARK_SHIFT) / 2; }

void ccc_enter_labels(const ccc_note *notes, size_t count, int64_t *labels, uint8_t *fates) {
    for (size_t i = 0; i < count; i++) {
        if (count - i > LOOK_AHEAD) {
            CCC_PREFETCH(&labels[row_of(notes[i + LOOK_AHEAD])]);
            CCC_PREFETCH(&fates[row_of(notes[i + LOOK_AHEAD])]);
        }
        labels[row_of(notes[i])] = (int64_t)notes[i].name;
        fates[row_of(notes[i])] = (uint8_t)notes[i].key;
    }
}
