#include "train/verdict/traps.h"

#include "core/files.h"
#include "core/statistics.h"
#include "registration/pipeline/pipeline.h"

const char *const tp_trap_names[TP_TRAP_KINDS] = {"plain", "cut", "mirrored", "scaled",
                                                  "elsewhere"};

static const struct {
    size_t near_gap, far_gap;        /* the most scans from a source to its target */
    double widest_gap, widest_strip; /* that a cut leaves, as shares of the target's length */
    double least_scale, most_scale;  /* or their inverses */
    size_t fewest_points;            /* that a cut leaves */
    double parked_share;             /* of the scans, that get something which the other lacks */
} TRAPS = {.near_gap = 6,
           .far_gap = 22,
           .widest_gap = 0.06,
           .widest_strip = 0.16,
           .least_scale = 1.05,
           .most_scale = 1.2,
           .fewest_points = 1000,
           .parked_share = 0.15};

/* Real scenes change between scans, which short runs and tidy simulations hardly show. This puts
 * the sides of a box the size of a van, to the scan's scale, on a low point of the cloud. */
static tp_status park_something(tp_cloud *cloud, tp_random *random, tp_context *ctx)
{
    enum { POINTS = 1000 };
    tp_scan_scale scale;
    TP_TRY(tp_measure_scale(&scale, cloud, ctx));
    tp_vec3 foot = {0, 0, INFINITY};
    for (int i = 0; i < 4 && cloud->count; i++) {
        tp_vec3 p = cloud->points[tp_random_below(random, cloud->count)];
        foot = p.z < foot.z ? p : foot;
    }
    tp_pose place =
        tp_pose_from_euler(0, 0, tp_random_uniform(random, 0, 2 * M_PI), tp_widen(foot));
    size_t capacity = cloud->count;
    TP_TRY(tp_reserve(&cloud->points, &capacity, cloud->count + POINTS, sizeof(tp_vec3), ctx));
    for (size_t i = 0; i < POINTS && scale.preferred_m > 0; i++) {
        float along = (float)tp_random_uniform(random, -8, 20),
              up = (float)tp_random_uniform(random, 0, 8);
        tp_vec3 on_side = {fmaxf(along, 0), fminf(along, 0), up};
        cloud->points[cloud->count++] = tp_pose_move(&place, tp_scale(on_side, scale.preferred_m));
    }
    return TP_OK;
}

/* How far along a direction a point of the cloud lies, under a pose. */
typedef struct {
    const tp_cloud *cloud;
    tp_pose T_target_cloud;
    tp_vec3d direction;
} ruler;

static double place_of(const ruler *r, size_t i)
{
    return tp_dotd(tp_pose_apply(&r->T_target_cloud, tp_cloud_point(r->cloud, i)), r->direction);
}

static double place_of_share(const ruler *r, double share)
{
    double places[512];
    for (size_t i = 0; i < TP_COUNT(places); i++)
        places[i] = place_of(r, i * r->cloud->count / TP_COUNT(places));
    return tp_quantile(places, TP_COUNT(places), share);
}

/* Two parts of one place look alike without overlapping, which scans of two places do not show. */
static void cut(tp_trap *trap, tp_random *random)
{
    const double heading = tp_random_uniform(random, 0, 2 * M_PI), x = cos(heading),
                 y = sin(heading);
    const ruler rulers[2] = {{&trap->clouds[0], trap->T_target_source, {x, y, 0}},
                             {&trap->clouds[1], tp_pose_identity(), {x, y, 0}}};
    if (TP_MIN(trap->clouds[0].count, trap->clouds[1].count) == 0)
        return;
    const double middle = (place_of_share(&rulers[0], 0.5) + place_of_share(&rulers[1], 0.5)) / 2,
                 length = place_of_share(&rulers[1], 0.98) - place_of_share(&rulers[1], 0.02),
                 shared = length * tp_random_uniform(random, -TRAPS.widest_gap, TRAPS.widest_strip);
    for (size_t side = 0; side < 2; side++) {
        tp_cloud *cloud = &trap->clouds[side];
        size_t kept = 0;
        for (size_t i = 0; i < cloud->count; i++)
            if ((side ? -1 : 1) * (place_of(&rulers[side], i) - middle) < shared / 2) {
                const tp_vec3 p = cloud->points[i];
                cloud->points[i] = cloud->points[kept];
                cloud->points[kept++] = p;
            }
        cloud->count = kept < TRAPS.fewest_points ? cloud->count : kept;
    }
}

static void distort(tp_cloud *cloud, tp_trap_kind kind, tp_random *random)
{
    const double factor = pow(tp_random_uniform(random, TRAPS.least_scale, TRAPS.most_scale),
                              tp_random_below(random, 2) ? 1 : -1);
    for (tp_vec3 *p = cloud->points; p < cloud->points + cloud->count; p++)
        *p = kind == TP_TRAP_MIRRORED ? (tp_vec3){p->y, p->x, p->z} : tp_scale(*p, (float)factor);
}

/* With poses any two scans will do, and without them only those that a link joins. */
static tp_link choose_pair(const tp_linked_scans *scans, tp_trap_kind kind, tp_random *random)
{
    const tp_link linked = scans->links[tp_random_below(random, scans->link_count)];
    if (!scans->set->has_poses || (kind != TP_TRAP_NONE && tp_random_below(random, 2)))
        return linked;
    const bool far = kind == TP_TRAP_NONE && tp_random_below(random, 3);
    const size_t most =
        TP_MIN(far ? TP_MIN(TRAPS.far_gap, scans->count / 5 + TRAPS.near_gap) : TRAPS.near_gap,
               scans->count - 1);
    const size_t gap = kind == TP_TRAP_ELSEWHERE
                           ? (scans->count + 1) / 2
                           : most - tp_random_below(random, far ? (most + 1) / 2 : most);
    const size_t first = scans->first + tp_random_below(random, scans->count - gap),
                 forwards = tp_random_below(random, 2) * gap;
    const tp_dataset_scan *all = scans->set->scans;
    const size_t source = first + forwards, target = first + gap - forwards;
    return (tp_link){
        source, target,
        tp_pose_compose(tp_pose_inverse(all[target].T_world_scan), all[source].T_world_scan)};
}

static tp_status swap_target(tp_trap *trap, const tp_linked_scans *other, tp_random *random,
                             tp_context *ctx)
{
    trap->has_answer = false;
    tp_cloud_free(&trap->clouds[1]);
    return tp_dataset_load(&trap->clouds[1], other->set,
                           other->first + tp_random_below(random, other->count), TP_MOST_POINTS,
                           ctx);
}

tp_status tp_make_trap(tp_trap *trap, tp_trap_kind kind, const tp_linked_scans *sets, size_t count,
                       size_t own, tp_random *random, tp_context *ctx)
{
    const tp_link link = choose_pair(&sets[own], kind, random);
    *trap = (tp_trap){kind, .has_answer = kind != TP_TRAP_MIRRORED && kind != TP_TRAP_SCALED,
                      link.T_target_source};
    TP_TRY(tp_link_load(trap->clouds, &sets[own], &link, ctx));
    const tp_linked_scans *other = &sets[tp_random_below(random, count)];
    if (kind == TP_TRAP_ELSEWHERE && other->count > 0 && tp_random_below(random, 2) &&
        !tp_same_file(other->folder, sets[own].folder))
        TP_TRY(swap_target(trap, other, random, ctx));
    for (size_t side = 0; side < 2; side++)
        if (tp_random_uniform(random, 0, 1) < TRAPS.parked_share)
            TP_TRY(park_something(&trap->clouds[side], random, ctx));
    if (kind == TP_TRAP_CUT)
        cut(trap, random);
    if (kind == TP_TRAP_MIRRORED || kind == TP_TRAP_SCALED)
        distort(&trap->clouds[0], kind, random);
    return TP_OK;
}

void tp_trap_free(tp_trap *trap)
{
    tp_cloud_free(&trap->clouds[0]);
    tp_cloud_free(&trap->clouds[1]);
}
