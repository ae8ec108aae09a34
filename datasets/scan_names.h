/* Which scan of a set a person means by a name. */
#ifndef TP_DATASETS_SCAN_NAMES_H
#define TP_DATASETS_SCAN_NAMES_H

#include "datasets/dataset.h"
#include "datasets/formats/text/lines.h"

/* SIZE_MAX unless exactly one scan has the name, or failing that something like it: the name in
 * another letter case, without its folders or its ending, or as the scan's file calls it. */
size_t tp_find_scan(const tp_dataset *set, tp_span span);
/* The failure for a name that is no scan's, with the nearest that is. */
tp_status tp_refuse_scan_name(const tp_dataset *set, tp_span span, tp_context *ctx);

#endif
