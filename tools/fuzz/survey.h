/* What the targets for LAS, LAZ and E57 share. */
#ifndef TP_TOOLS_FUZZ_SURVEY_H
#define TP_TOOLS_FUZZ_SURVEY_H

#include "tools/fuzz/fuzz.h"

/* Seeds in every point format, with extra bytes, coordinate systems and records behind the points;
 * if `compressed`, in every item version and kind of chunking. */
void fuzz_seed_las(bool compressed);
/* As fuzz_cloud, but half the time what reads is written as LAS or LAZ instead, and must come back
 * with every point within a millimetre. */
void fuzz_survey(const char *suffix, const uint8_t *data, size_t size);

#endif
