#include "registration/methods.h"

#include "registration/semantic/semantic.h"

const char *const tp_method_names[TP_METHOD_COUNT + 1] = {
    "auto",        "gacm", "fpfh",      "semantic", "icp-point", "icp-plane", "cpd",
    "fpfh-ransac", "fgr",  "super4pcs", "pointnet", "voxel",     NULL};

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

static const tp_method LEARNED[TP_NET_KINDS] = {TP_METHOD_GACM, TP_METHOD_POINTNET,
                                                TP_METHOD_VOXEL};

tp_method tp_method_of(const tp_model *model)
{
    return LEARNED[model->settings.network.kind];
}

tp_net_kind tp_method_network(tp_method method, tp_net_kind otherwise)
{
    for (unsigned kind = 0; kind < TP_NET_KINDS; kind++)
        if (LEARNED[kind] == method)
            return kind;
    return otherwise;
}

const char *tp_method_name(tp_method method, const tp_model *model)
{
    bool learned =
        method == TP_METHOD_AUTO || tp_method_network(method, TP_NET_KINDS) < TP_NET_KINDS;
    return tp_method_names[learned ? tp_method_of(model) : method];
}

tp_status tp_method_check_model(tp_method method, const tp_model *model, const char *name,
                                tp_context *ctx)
{
    const tp_net_kind held = model->settings.network.kind;
    if (tp_method_network(method, held) != held)
        return TP_FAIL_INPUT(ctx, "%s: this is a %s network, but the method is %s", name,
                             tp_method_names[LEARNED[held]], tp_method_names[method]);
    return TP_OK;
}

tp_status tp_method_load_model(tp_model *model, tp_method method, const char *path, tp_context *ctx)
{
    TP_TRY(tp_model_load_or_builtin(model, path, tp_method_network(method, TP_NET_GACM), ctx));
    return tp_method_check_model(method, model, path ? path : "builtin", ctx);
}
