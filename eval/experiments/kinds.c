#include "eval/experiments/kinds.h"

const tp_job_kind tp_job_kinds[] = {
    {"scans", tp_job_scans},
    {"train", tp_job_train},
    {"eval", tp_job_eval},
    {"site", tp_job_site},
    {"places", tp_job_places},
    {"patches", tp_job_patches},
    {"patch-baseline", tp_job_patch_baseline},
    {"feature-tree", tp_job_feature_tree},
    {"campaign", tp_job_campaign},
    {"sweep", tp_job_sweep},
    {"city", tp_job_city},
    {"dictionary", tp_job_dictionary},
    {"viewpoint", tp_job_viewpoint},
    {"survey", tp_job_survey},
    {"correction", tp_job_correction},
    {"successive", tp_job_successive},
    {0},
};
