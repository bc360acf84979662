/* A short cut for tables as programs write them. Python's csv module takes every other row. */
#include "common/bases.h"
#include "seqio/scan.h"

static const uint8_t ENDS_CELL[256] = {['\0'] = 1, ['\n'] = 1, ['\r'] = 1, ['"'] = 1};

/* Take the row at `position`, which a line end follows sooner or later; 0 if it is not plain. */
static int take_row(ccc_scan *scan, uint8_t delimiter, int column) {
    const uint8_t *text = scan->text;
    int64_t at = scan->position, start = 0, length = 0;
    if (text[at] <= ' ' || text[at] > '~' || text[at] == '#' || text[at] == ';') return 0;
    for (int64_t cell = 0;; cell++, at++) {
        int quoted = text[at] == '"';
        at += quoted;
        if (cell == column) {
            for (start = at; ccc_letter_table[text[at]];) at++;
            length = at - start;
        } else {
            while (!ENDS_CELL[text[at]] && (quoted || text[at] != delimiter)) at++;
        }
        if (quoted && text[at++] != '"') return 0;
        if (text[at] != delimiter) break;
    }
    if (!length || (text[at] != '\n' && text[at] != '\r')) return 0;
    scan->starts[scan->count] = start;
    scan->lengths[scan->count++] = length;
    scan->position = at;
    return 1;
}

void ccc_scan_table(ccc_scan *scan, uint8_t delimiter, int column) {
    const uint8_t *text = scan->text;
    if (!scan->size || (text[scan->size - 1] != '\n' && text[scan->size - 1] != '\r')) return;
    while (scan->position < scan->size && scan->count < scan->capacity) {
        if (text[scan->position] == '\n' || text[scan->position] == '\r')
            scan->position++;
        else if (!take_row(scan, delimiter, column))
            break;
    }
}
