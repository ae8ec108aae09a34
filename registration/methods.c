#include "registration/methods.h"

#include "registration/semantic/semantic.h"

const char *const tp_method_names[TP_METHOD_COUNT + 1] = {
    "auto", "gacm",        "fpfh", "semantic",  "icp-point", "icp-plane",
    "cpd",  "fpfh-ransac", "fgr",  "super4pcs", NULL};

tp_proposer *const tp_method_proposers[TP_METHOD_COUNT] = {[TP_METHOD_SEMANTIC] =
                                                               tp_semantic_propose};

const tp_baseline *const tp_method_baselines[TP_METHOD_COUNT] = {
    [TP_METHOD_ICP_POINT] = &tp_icp_point_baseline,
    [TP_METHOD_ICP_PLANE] = &tp_icp_plane_baseline,
    [TP_METHOD_CPD] = &tp_cpd_baseline,
    [TP_METHOD_FPFH_RANSAC] = &tp_fpfh_ransac_baseline,
    [TP_METHOD_FGR] = &tp_fgr_baseline,
    [TP_METHOD_SUPER4PCS] = &tp_super4pcs_baseline,
};
