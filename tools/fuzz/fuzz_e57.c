#include <stdlib.h>
#include <string.h>

#include "core/memory.h"
#include "tests/datasets/e57_samples.h"
#include "tools/fuzz/survey.h"

void fuzz_seed(void)
{
    static const double a[] = {1, 0, 2, 1, 0}, b[] = {0.5, 1.25, -1, 0, 3};
    static const e57_sample_field fields[] = {{"intensity", 32, .values = b},
                                              {"colorRed", 0, 0, 4095, .values = a},
                                              {"returnIndex", 0, 0, 3, .values = a},
                                              {"cartesianInvalidState", 0, 0, 2, .values = a},
                                              {"cartesianX", 64, .values = b},
                                              {"cartesianY", 0, -90, 90, 0.25, 1, b},
                                              {"cartesianZ", 0, INT64_MIN, INT64_MAX, .values = a},
                                              {"sphericalRange", 32, .values = a},
                                              {"sphericalAzimuth", 64, .values = b},
                                              {"sphericalElevation", 0, 1, 1, .values = a},
                                              {"nor:normalX", 32, .values = b},
                                              {"colorRed", 0, 0, 255, .values = a},
                                              {"timeStamp", 64, .values = b}};
    static const e57_sample_scan scans[] = {
        {5, fields + 4, 3, NULL, 0},
        {5, fields, 7, "<colorLimits><colorRedMaximum scale='2'>9</colorRedMaximum></colorLimits>",
         7},
        {4, fields + 7, 6,
         "<name>b</name><pose><rotation><w>0.6</w><z>0.8</z></rotation>"
         "<translation><x>5e5</x></translation></pose>",
         0}};
    const e57_sample samples[] = {
        {scans, .scan_count = 1},
        {scans, 1,
         .xml = "<coordinateMetadata>EPSG:7415</coordinateMetadata><images2D><i/></images2D>"},
        {scans + 1, .scan_count = 2},
        {scans + 1, 1, .find = "<intensity type=\"Float\" precision=\"single\"/>",
         .replacement = "<g type='Structure'><s type='String'/></g>"}};
    tp_buffer file = {0};
    for (size_t i = 0; i < TP_COUNT(samples); i++) {
        e57_sample_file(&file, &samples[i]);
        fuzz_write(fuzz_seed_path((char[]){(char)('0' + i), '\0'}), file.data, file.size);
    }
    tp_buffer_free(&file);
}

/* Hardly any mutation would get past the checksums, or past the lengths in the header, so the
 * input is made whole pages and these are put right; but not if the minor version is odd. */
void fuzz_one(const uint8_t *data, size_t size)
{
    enum { MINOR_VERSION_AT = 12, FILE_SIZE_AT = 16, XML_AT = 24, XML_SIZE_AT = 32, PAGE = 1024 };
    if (size < XML_SIZE_AT + 8 || data[MINOR_VERSION_AT] % 2) {
        fuzz_survey(".e57", data, size);
        return;
    }
    uint64_t whole = (size + PAGE - 1) / PAGE * PAGE, xml_at;
    uint8_t *file = tp_alloc_zeroed(whole, 1);
    if (!file)
        abort();
    memcpy(file, data, size);
    memcpy(&xml_at, file + XML_AT, 8);
    memcpy(file + FILE_SIZE_AT, &whole, 8);
    memcpy(file + XML_SIZE_AT, &(uint64_t){whole - xml_at - (whole / PAGE - xml_at / PAGE) * 4}, 8);
    e57_sample_seal(file, whole);
    fuzz_survey(".e57", file, whole);
    free(file);
}
