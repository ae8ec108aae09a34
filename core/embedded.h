/* The files of configs/ and models/, and the reports' script, built into the library by
 * cmake/Embed.cmake. */
#ifndef TP_CORE_EMBEDDED_H
#define TP_CORE_EMBEDDED_H

#include <stddef.h>

typedef struct {
    const char *path;           /* "configs/gacm.yaml"; NULL ends the table */
    const unsigned char *bytes; /* followed by a NUL */
    size_t size;
} tp_embedded;

extern const tp_embedded tp_embedded_files[];

/* NULL if there is none. */
const tp_embedded *tp_embedded_find(const char *path);

#endif
