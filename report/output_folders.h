/* What each command writes into its output folder, and how to tell a folder that it wrote before
 * folders had a mark. */
#ifndef TP_REPORT_OUTPUT_FOLDERS_H
#define TP_REPORT_OUTPUT_FOLDERS_H

#include "core/guard.h"

typedef enum {
    TP_FOLDER_REGISTER,
    TP_FOLDER_ALIGN,
    TP_FOLDER_LOCATE,
    TP_FOLDER_CORRECTED_CLOUDS,
    TP_FOLDER_CORRECTION_REPORT,
    TP_FOLDER_TRAIN,
    TP_FOLDER_EVAL,
    TP_FOLDER_ABLATE,
    TP_FOLDER_COMPARE,
    TP_FOLDER_REPRODUCE,
    TP_FOLDER_SIMULATE
} tp_folder_kind;

/* tp_guard_folder, with the plan of this kind. */
tp_status tp_claim_folder(const char *folder, tp_folder_kind which, tp_context *ctx);

#endif
