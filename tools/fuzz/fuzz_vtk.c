/* Legacy VTK: text and binary, with the cells of versions 4 and 5. */
#include "tools/fuzz/fuzz.h"

#define POINTS "POINTS 4 float\n0 0 0 1 0 0 1 1 0\n0 1 0\n"

void fuzz_seed(void)
{
    static const char binary[] =
        "# vtk DataFile Version 3.0\nt\nBINARY\nDATASET POLYDATA\nPOINTS 3 short\n"
        "\0\0\0\0\0\0"
        "\0\1\0\0\0\0"
        "\0\0\0\2\0\0"
        "\nPOLYGONS 1 4\n"
        "\0\0\0\3\0\0\0\0\0\0\0\1\0\0\0\2"
        "\nPOINT_DATA 3\nCOLOR_SCALARS c 3\nabcdefghi\n";
    fuzz_write(fuzz_seed_path("binary"), binary, sizeof binary - 1);
    fuzz_write_text(
        fuzz_seed_path("four"),
        "# vtk DataFile Version 4.2\n\nASCII\nDATASET POLYDATA\n" POINTS
        "VERTICES 1 2\n1 0\nPOLYGONS 1 4\n3 0 1 2\nTRIANGLE_STRIPS 1 5\n4 0 1 3 2\nCELL_DATA 3\n"
        "SCALARS a int\nLOOKUP_TABLE default\n1 2 3\nPOINT_DATA 4\nNORMALS n float\n0 0 1 0 0 1 0 "
        "0 1 0 0 1\n"
        "FIELD f 1\nintensity 1 4 double\n1 2 3 4\nMETADATA\nINFORMATION 0\n\n");
    fuzz_write_text(fuzz_seed_path("five"),
                    "# vtk DataFile Version 5.1\nt\nASCII\nDATASET UNSTRUCTURED_GRID\n" POINTS
                    "CELLS 3 5\nOFFSETS vtktypeint64\n0 4 5\nCONNECTIVITY vtktypeint64\n0 1 2 3 "
                    "1\nCELL_TYPES 2\n9 1\n");
}

void fuzz_one(const uint8_t *data, size_t size)
{
    fuzz_cloud(".vtk", data, size);
}
