/* The ways of finding poses for a pair. All share ICP and the verdict. */
#ifndef TP_REGISTRATION_METHODS_H
#define TP_REGISTRATION_METHODS_H

#include "registration/baselines/baselines.h"
#include "registration/consensus.h"
#include "registration/gacm/model.h"
#include "registration/subject.h"

/* Poses that a method puts forward, with the matches behind them. All are between the clouds'
 * stored points. */
typedef struct {
    const char *method;
    /* Best first, rivals included: they show the verdict what chance achieves, and whether the
     * scene repeats. */
    tp_hypotheses hypotheses;
    /* All that the method weighed, wrong ones too. If it has none, the verdict hears the model's
     * descriptors instead, which then judge poses and propose none. */
    tp_matches matches;
    tp_vec3 ups[2];     /* of the source and the target, of unit length; zero if they lie level */
    bool rough;         /* the poses may be ten voxels off, not three */
    const char *reason; /* why there are no hypotheses; may be NULL */
} tp_proposals;

/* Keeps what it allocates in `arena`. */
typedef tp_status tp_proposer(tp_proposals *proposals, tp_arena *arena, tp_subject *source,
                              tp_subject *target, uint64_t seed, tp_context *ctx);

typedef enum {
    TP_METHOD_AUTO,
    TP_METHOD_GACM,
    TP_METHOD_FPFH,
    TP_METHOD_SEMANTIC,
    TP_METHOD_ICP_POINT,
    TP_METHOD_ICP_PLANE,
    TP_METHOD_CPD,
    TP_METHOD_FPFH_RANSAC,
    TP_METHOD_FGR,
    TP_METHOD_SUPER4PCS,
    TP_METHOD_POINTNET,
    TP_METHOD_VOXEL,
    TP_METHOD_COUNT
} tp_method;

extern const char *const tp_method_names[TP_METHOD_COUNT + 1]; /* ends in NULL */
/* A method has an entry in at most one of these two. */
extern tp_proposer *const tp_method_proposers[TP_METHOD_COUNT];
extern const tp_baseline *const tp_method_baselines[TP_METHOD_COUNT];

/* Whether the method describes keypoints, and leaves its poses to the shared search. */
static inline bool tp_method_describes(tp_method method)
{
    return !tp_method_proposers[method] && !tp_method_baselines[method];
}

/* The method that describes with this model's network. */
tp_method tp_method_of(const tp_model *model);
/* The network that the method is named for, or else `otherwise`. */
tp_net_kind tp_method_network(tp_method method, tp_net_kind otherwise);
/* The name for an answer: `auto` and the networks go by the network that the model holds. */
const char *tp_method_name(tp_method method, const tp_model *model);
/* Fails if the method is named for another network than the model's, which is called `name`. */
tp_status tp_method_check_model(tp_method method, const tp_model *model, const char *name,
                                tp_context *ctx);
/* Loads and checks. A path of NULL or "builtin" is the built-in model that suits the method. */
tp_status tp_method_load_model(tp_model *model, tp_method method, const char *path,
                               tp_context *ctx);

#endif
