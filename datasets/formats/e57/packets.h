/* The values of one field of a scan. Its bits are dealt out over the scan's packets, not in step
 * with those of other fields, so each field walks the packets on its own. */
#ifndef TP_DATASETS_FORMATS_E57_PACKETS_H
#define TP_DATASETS_FORMATS_E57_PACKETS_H

#include "datasets/formats/e57/scans.h"

enum { TP_E57_WINDOW = 4096 };

/* The positions between which a scan's packets lie. */
typedef struct {
    uint64_t start, end;
} tp_e57_section;

/* Also refuses a scan that claims more records than its section can hold. */
tp_status tp_e57_find_section(tp_e57_section *section, tp_e57_pages *pages, const tp_e57_scan *scan,
                              size_t scan_index, tp_context *ctx);

/* Set the first four members, and zero the rest. */
typedef struct {
    const tp_e57_scan *scan;
    size_t scan_index, field;
    tp_e57_section packets_left;
    uint64_t share_at; /* the field's bytes in the current packet that are not yet in the window */
    size_t share_left;
    size_t bit, size; /* the next bit in the window, and the bytes there */
    uint8_t window[TP_E57_WINDOW + 16];
} tp_e57_stream;

/* The next values as stored: the bits of a float, or an integer's distance from the least. */
tp_status tp_e57_unpack(uint64_t *values, size_t count, tp_e57_stream *stream, tp_e57_pages *pages,
                        tp_context *ctx);

#endif
