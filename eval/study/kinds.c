#include "eval/study/kinds.h"

const tp_job_kind tp_job_kinds[] = {
    {"scans", tp_job_scans},
    {"train", tp_job_train},
    {"eval", tp_job_eval},
    {0},
};
