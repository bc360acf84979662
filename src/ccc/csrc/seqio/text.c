/* CR and LF each end a line and blank lines mean nothing, which covers every line-end custom. */
#include "seqio/scan.h"

#define EACH_BYTE(value) (0x0101010101010101u * (uint64_t)(value))

enum { NEEDS_MORE = -2, EXHAUSTED = -3 };

/* A line without the blanks around it. A plain one holds only the letters '!' to '~'. */
typedef struct {
    int64_t start, end;
    int plain;
} line;

/* The lines of one sequence or one quality string, and how many letters they hold. */
typedef struct {
    int64_t start, end, letters;
} field;

/* The first byte from `at` on that is below `low` or above '~'. Borrows and carries run upwards
 * and start only at such a byte, so the lowest mark is always a true one. */
CCC_INLINE int64_t find_outside(const ccc_scan *scan, int64_t at, uint8_t low) {
    const uint8_t *text = scan->text;
    for (; at + 16 <= scan->size; at += 16) {
        uint64_t a = ccc_load64(text + at), b = ccc_load64(text + at + 8);
        a = ((a - EACH_BYTE(low)) | (a + EACH_BYTE(1))) & EACH_BYTE(0x80);
        b = ((b - EACH_BYTE(low)) | (b + EACH_BYTE(1))) & EACH_BYTE(0x80);
        if (a | b) return at + (a ? ccc_lowest_bit(a) : 64 + ccc_lowest_bit(b)) / 8;
    }
    while (at < scan->size && text[at] >= low && text[at] <= '~') at++;
    return at;
}

CCC_INLINE int ends_line(uint8_t byte) { return byte == '\n' || byte == '\r'; }

/* How many bytes the blank at `at` takes, or 0. Editors and web pages leave the odd ones: DOS's
 * end mark, no-break and zero-width spaces, and byte-order marks where files were joined. */
CCC_INLINE int blank_size(const uint8_t *text, int64_t at, int64_t end) {
    uint8_t byte = text[at];
    if (byte > ' ' && byte <= '~') return 0;
    if (byte == ' ' || (byte >= '\t' && byte <= '\r') || byte == 0x1a || byte == 0xa0) return 1;
    if (end - at >= 2 && !memcmp(text + at, "\xc2\xa0", 2)) return 2;
    if (end - at >= 3 && !memcmp(text + at, "\xef\xbb\xbf", 3)) return 3;
    if (end - at >= 3 && !memcmp(text + at, "\xe2\x80\x8b", 3)) return 3;
    return 0;
}

/* Finish a line whose first byte that is not plain stands at `found->end`. */
static int finish_line(const ccc_scan *scan, line *found, int64_t *at) {
    const uint8_t *text = scan->text;
    int64_t plain_end = found->end, next = plain_end;
    while (next < scan->size && !ends_line(text[next])) {
        if (text[next] == 0) return CCC_SCAN_BINARY;
        int blank = blank_size(text, next, scan->size);
        if (blank) {
            next += blank;
            continue;
        }
        found->end = next = find_outside(scan, next + 1, ' ');
        while (text[found->end - 1] == ' ') found->end--;
    }
    found->plain = found->end == plain_end;
    *at = next;
    return next == scan->size && !scan->last ? NEEDS_MORE : CCC_OK;
}

/* The next line that is not blank; `at` moves past it. */
CCC_INLINE int next_line(const ccc_scan *scan, int64_t *at, line *found) {
    int64_t start = *at;
    for (int blank = 1; blank; start += blank) {
        if (start == scan->size) return scan->last ? EXHAUSTED : NEEDS_MORE;
        blank = blank_size(scan->text, start, scan->size);
    }
    found->start = start;
    found->end = find_outside(scan, start, '!');
    if (found->end == scan->size || !ends_line(scan->text[found->end]))
        return finish_line(scan, found, at);
    found->plain = 1;
    *at = found->end + 1;
    return CCC_OK;
}

CCC_INLINE int is_comment(uint8_t first) { return first == '#' || first == ';'; }

CCC_INLINE int next_content(const ccc_scan *scan, int64_t *at, line *found) {
    int status;
    do status = next_line(scan, at, found);
    while (status == CCC_OK && is_comment(scan->text[found->start]));
    return status;
}

/* Count a line's letters, and copy them to `to` unless it is NULL. */
static int64_t gather_letters(const uint8_t *text, line from, uint8_t *to) {
    int64_t letters = 0;
    for (int64_t at = from.start; at < from.end;) {
        int blank = blank_size(text, at, from.end);
        if (!blank && to) to[letters] = text[at];
        letters += !blank;
        at += blank ? blank : 1;
    }
    return letters;
}

CCC_INLINE void extend(field *whole, const uint8_t *text, line part) {
    if (whole->letters == 0) whole->start = part.start;
    whole->end = part.end;
    whole->letters += part.plain ? part.end - part.start : gather_letters(text, part, NULL);
}

/* Move a field's letters together at its start. A quality line may begin like a comment. */
static void close_up(ccc_scan *scan, field whole, int has_comments) {
    ccc_scan inside = *scan;
    inside.size = whole.end;
    inside.last = 1;
    uint8_t *to = scan->text + whole.start;
    line part;
    for (int64_t at = whole.start; next_line(&inside, &at, &part) == CCC_OK;) {
        if (has_comments && is_comment(scan->text[part.start])) continue;
        if (part.plain) memmove(to, scan->text + part.start, (size_t)(part.end - part.start));
        to += part.plain ? part.end - part.start : gather_letters(scan->text, part, to);
    }
}

CCC_INLINE void take(ccc_scan *scan, field bases, int64_t next) {
    if (bases.end - bases.start != bases.letters) close_up(scan, bases, 1);
    scan->starts[scan->count] = bases.start;
    scan->lengths[scan->count++] = bases.letters;
    scan->position = next;
}

/* Trimmers add to a header and leave the '+' line as it was, so a prefix will do. */
CCC_INLINE int repeats_name(const uint8_t *text, line plus, line header) {
    int64_t size = plus.end - plus.start - 1;
    return size == 0 || (size < header.end - header.start &&
                         !memcmp(text + plus.start + 1, text + header.start + 1, (size_t)size));
}

CCC_INLINE int within_record(int status) { return status == EXHAUSTED ? CCC_SCAN_CUT_OFF : status; }

CCC_INLINE int fastq_record(ccc_scan *scan) {
    const uint8_t *text = scan->text;
    int64_t at = scan->position;
    field bases = {at, at, 0}, qualities = {at, at, 0};
    line header, part;
    int status = next_content(scan, &at, &header);
    if (status) return status;
    if (text[header.start] != '@') return CCC_SCAN_NO_HEADER;
    for (;;) {
        if ((status = next_content(scan, &at, &part))) return within_record(status);
        if (text[part.start] == '+') break;
        if (text[part.start] == '@') return CCC_SCAN_NO_PLUS;
        extend(&bases, text, part);
    }
    if (!repeats_name(text, part, header)) return CCC_SCAN_OTHER_NAME;
    while (qualities.letters < bases.letters) {
        if ((status = next_line(scan, &at, &part))) return within_record(status);
        extend(&qualities, text, part);
        if (!part.plain)
            return text[part.start] == '@' ? CCC_SCAN_QUALITY_LENGTH : CCC_SCAN_QUALITY_LETTER;
    }
    if (qualities.letters != bases.letters) return CCC_SCAN_QUALITY_LENGTH;
    if (qualities.end - qualities.start != qualities.letters) close_up(scan, qualities, 0);
    scan->quality_starts[scan->count] = qualities.start;
    scan->name_starts[scan->count] = header.start + 1;
    take(scan, bases, at);
    return CCC_OK;
}

CCC_INLINE int fasta_record(ccc_scan *scan) {
    int64_t at = scan->position;
    field bases = {at, at, 0};
    line part;
    int status = next_content(scan, &at, &part);
    if (status) return status;
    if (scan->text[part.start] != '>') return CCC_SCAN_NO_HEADER;
    scan->name_starts[scan->count] = part.start + 1;
    while (at == scan->size || scan->text[at] != '>') {
        int64_t after = at;
        status = next_content(scan, &after, &part);
        if (status == EXHAUSTED) break;
        if (status) return status;
        if (scan->text[part.start] == '>') break;
        if (scan->text[part.start] == '@') return CCC_SCAN_FASTQ_IN_FASTA;
        extend(&bases, scan->text, part);
        at = after;
    }
    take(scan, bases, at);
    return CCC_OK;
}

CCC_INLINE int line_record(ccc_scan *scan) {
    int64_t at = scan->position;
    field bases = {at, at, 0};
    line only;
    int status = next_content(scan, &at, &only);
    if (status) return status;
    extend(&bases, scan->text, only);
    take(scan, bases, at);
    return CCC_OK;
}

int ccc_scan_text(ccc_scan *scan, int format, int fast) {
    int status = CCC_OK;
    while (status == CCC_OK) {
        if (fast) ccc_scan_plain(scan, format);
        if (scan->count == scan->capacity) break;
        status = format == CCC_FASTQ   ? fastq_record(scan)
                 : format == CCC_FASTA ? fasta_record(scan)
                                       : line_record(scan);
    }
    return status == NEEDS_MORE || status == EXHAUSTED ? CCC_OK : status;
}

void ccc_quality_range(const ccc_scan *scan, uint8_t *lowest, uint8_t *highest) {
    uint8_t low = 255, high = 0;
    for (int64_t read = 0; read < scan->count; read++) {
        const uint8_t *letters = scan->text + scan->quality_starts[read];
        for (int64_t i = 0; i < scan->lengths[read]; i++) {
            low = CCC_MIN(low, letters[i]);
            high = CCC_MAX(high, letters[i]);
        }
    }
    *lowest = low;
    *highest = high;
}

void ccc_quality_rebase(ccc_scan *scan) {
    for (int64_t read = 0; read < scan->count; read++) {
        uint8_t *letters = scan->text + scan->quality_starts[read];
        for (int64_t i = 0, length = scan->lengths[read]; i < length; i++)
            letters[i] = (uint8_t)(CCC_MAX(letters[i], '@') - ('@' - '!'));
    }
}
