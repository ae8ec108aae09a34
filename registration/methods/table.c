#include "registration/methods/table.h"

#include <string.h>

/* Row X is the tp_method `tp_X_method`, which the method's own file defines. */
#define METHODS(ROW) \
    ROW(auto)        \
    ROW(gacm)        \
    ROW(fpfh)        \
    ROW(semantic)    \
    ROW(icp_point)   \
    ROW(icp_plane)   \
    ROW(cpd)         \
    ROW(fpfh_ransac) \
    ROW(fgr)         \
    ROW(super4pcs)   \
    ROW(pointnet)    \
    ROW(voxel)       \
    ROW(ring)        \
    ROW(semantic_paper)

#define DECLARE(name) extern const tp_method tp_##name##_method;
#define ADDRESS(name) &tp_##name##_method,
METHODS(DECLARE)
static const tp_method *const TABLE[] = {METHODS(ADDRESS) NULL};

/* These need no code beyond their networks. */
const tp_method tp_auto_method = {.name = "auto"}, tp_gacm_method = {"gacm", .network = "gacm"},
                tp_pointnet_method = {"pointnet", .network = "pointnet"},
                tp_voxel_method = {"voxel", .network = "voxel"},
                tp_ring_method = {"ring", .network = "ring"};

const tp_method *tp_method_at(size_t index)
{
    return TABLE[TP_MIN(index, sizeof TABLE / sizeof(const tp_method *) - 1)];
}

const char *tp_method_name_at(size_t index)
{
    return tp_method_at(index) ? tp_method_at(index)->name : NULL;
}

const tp_method *tp_method_named(const char *name)
{
    const tp_method *const *row = TABLE;
    while (*row && strcmp((*row)->name, name) != 0)
        row++;
    return *row;
}

tp_status tp_method_check_model(const tp_method *method, const tp_model *model, const char *name,
                                tp_context *ctx)
{
    const char *held = tp_network_name(&model->settings);
    if (method->network && strcmp(method->network, held) != 0)
        return TP_FAIL_INPUT(ctx, "%s: this is a %s network, but the method is %s", name, held,
                             method->name);
    return TP_OK;
}

tp_status tp_method_load_model(tp_model *model, const tp_method *method, const char *path,
                               tp_context *ctx)
{
    /* The methods that only verify by descriptors do so by GACM's. */
    const char *usual = method == &tp_auto_method ? "ring" : "gacm";
    TP_TRY(tp_model_load(model, path, method->network ? method->network : usual, ctx));
    return tp_method_check_model(method, model, path ? path : "builtin", ctx);
}
