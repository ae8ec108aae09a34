#include "tools/fuzz/fuzz.h"

#define MESH                                                                                    \
    "element face 1\nproperty list uchar int vertex_indices\nelement vertex 2\nproperty short " \
    "z\nproperty list uchar uchar tags\nproperty uint8 y\nproperty char x\nproperty int64 t\n"  \
    "element edge 1\nproperty short a\nend_header\n"

void fuzz_seed(void)
{
    static const char big[] = "ply\nformat binary_big_endian 1.0\n" MESH "\1\0\0\0\1"
                              "\0\3\1\7\2\1abcdefgh"
                              "\0\6\0\5\4abcdefgh"
                              "\0\1";
    fuzz_seed_clouds(".ply");
    fuzz_write(fuzz_seed_path("big.ply"), big, sizeof big - 1);
    fuzz_write_text(fuzz_seed_path("ascii.ply"),
                    "ply\r\nformat ascii 1.0\n" MESH "3 0 1 1\n3 1 7 2 1 -9\n6 0 5 nan 8\n1\n");
}

void fuzz_one(const uint8_t *data, size_t size)
{
    fuzz_cloud(".ply", data, size);
}
