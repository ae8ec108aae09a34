/* A file's SHA-256, by Nettle. */
#ifndef TP_CORE_CHECKSUM_H
#define TP_CORE_CHECKSUM_H

#include <stdint.h>

#include "core/context.h"

typedef struct {
    char sha256[65]; /* as sha256sum prints it */
    uint64_t bytes;
} tp_checksum;

tp_status tp_checksum_file(tp_checksum *checksum, const char *path, tp_context *ctx);

#endif
