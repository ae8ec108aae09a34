#include "core/checksum.h"

#include <nettle/sha2.h>
#include <stdio.h>

tp_status tp_checksum_file(tp_checksum *checksum, const char *path, tp_context *ctx)
{
    *checksum = (tp_checksum){0};
    FILE *file = fopen(path, "rbe");
    if (!file)
        return TP_FAIL_SYSTEM(ctx, path, "open");
    struct sha256_ctx state;
    uint8_t block[1 << 15], digest[SHA256_DIGEST_SIZE];
    tp_status status = TP_OK;
    sha256_init(&state);
    for (size_t size; status == TP_OK && (size = fread(block, 1, sizeof block, file)) > 0;) {
        sha256_update(&state, size, block);
        checksum->bytes += size;
        status = tp_check_cancelled(ctx);
    }
    if (ferror(file))
        status = TP_FAIL_SYSTEM(ctx, path, "read");
    fclose(file);
    sha256_digest(&state, sizeof digest, digest);
    for (size_t i = 0; i < sizeof digest; i++)
        snprintf(checksum->sha256 + 2 * i, 3, "%02x", digest[i]);
    return status;
}
