#include "geometry/icp.h"

#include <float.h>
#include <stdlib.h>

#include "core/statistics.h"
#include "core/threads/parallel.h"
#include "geometry/voxel_map.h"

enum { TILES = 16, SCALE_SAMPLE = 256 };
static const float THINNEST = 0.02f, REACH_DECAY = 0.7f, KERNEL_MEDIANS = 2.5f;
/* While the reach is still wide, the few walls that do not fit yet must not count as outliers just
 * because the ground and the long walls fit already. So discs are thicker, and the kernel admits
 * distances off the surface of about this share of the spare reach. */
static const float THINNEST_WHILE_WIDE = 0.08f, SPARE_SHARE = 0.6f;
/* Distances along a flat surface say only how it was sampled, and would hold back a slide. */
static const float ALONG_FLAT = 0.3f;

/* Along a corridor, scan lines and a scanner's own small distortions pull steadily towards the pose
 * in which both scanners stand in one place. So a motion with less than LOOSE_SHARE of the best
 * constrained one's resistance is tied to the starting pose, by a spring of up to TIE_SHARE. */
static const double LOOSE_SHARE = 0.02, TIE_SHARE = 0.0003;

/* Not zero: if the scanners were guessed wrongly, such a wall may be all that holds the pose. */
static const float BACK_FACE_TRUST = 0.002f;

typedef struct {
    uint32_t target; /* UINT32_MAX if there is none within reach */
    tp_local_shape shape;
    tp_vec3 moved, residual;
    tp_vec3 axes[3]; /* along which the residual counts, each over its deviation */
    float distance2; /* in those deviations */
    float trust;
} correspondence;

typedef struct {
    tp_small_matrix H;
    double gradient[6];
} equations;

/* With discs I - (1 - t^2) n n', the sum's axes are the normals' sum, their difference and their
 * cross product: exactly so for equal thickness, which is taken as their mean. */
static void find_axes(tp_vec3 axes[3], tp_vec3 n, tp_vec3 m, float thickness2, float thinnest)
{
    float cosine = tp_dot(n, m), flatness = 1 - thickness2;
    tp_vec3 mean = tp_add(n, tp_scale(m, copysignf(1, cosine)));
    mean = tp_scale(mean, 1 / tp_length(mean));
    tp_vec3 across = tp_cross(mean, fabsf(mean.z) < 0.7f ? (tp_vec3){0, 0, 1} : (tp_vec3){1, 0, 0});
    across = tp_scale(across, 1 / tp_length(across));
    /* Along the surface the deviation is about 1 whichever way, so any two axes there will do. */
    axes[0] = tp_scale(
        mean, 1 / sqrtf(fmaxf(1 - flatness * (1 + fabsf(cosine)) / 2, thinnest * thinnest)));
    axes[1] = tp_scale(across, fminf(ALONG_FLAT + 4 * thickness2, 1));
    axes[2] = tp_cross(mean, axes[1]);
}

bool tp_seen_from_both_sides(tp_vec3 at, tp_local_shape shape, tp_vec3 scanner,
                             tp_vec3 other_scanner)
{
    const float grazing = 0.15f; /* the sine below which a rough scanner's side is a guess */
    tp_vec3 a = tp_sub(scanner, at), b = tp_sub(other_scanner, at);
    float side = tp_dot(shape.normal, a), other_side = tp_dot(shape.normal, b);
    return side * other_side < 0 && tp_is_flat(shape) &&
           side * side > grazing * grazing * tp_dot(a, a) &&
           other_side * other_side > grazing * grazing * tp_dot(b, b);
}

static void find_correspondence(correspondence *p, const tp_icp_clouds *c, size_t i,
                                const tp_pose *T, float reach, float thinnest)
{
    tp_neighbour near;
    p->moved = tp_pose_move(T, c->source.at[i]);
    if (p->target != UINT32_MAX) /* the last correspondence bounds the search */
        reach =
            fminf(reach, 1.001f * sqrtf(tp_distance2(p->moved, c->target.at[p->target])) + 1e-6f);
    if (!tp_kdtree_nearest(&near, c->target_tree, p->moved, 1, reach)) {
        p->target = UINT32_MAX;
        return;
    }
    const bool is_new = near.index != p->target;
    p->target = near.index;
    if (is_new && c->residual != TP_ICP_POINT_TO_POINT) {
        if (c->target_tree != &c->target_surface->tree)
            tp_kdtree_nearest(&near, &c->target_surface->tree, c->target.at[p->target], 1,
                              INFINITY);
        p->shape = c->target_surface->shapes[near.index];
    }
    if (c->residual == TP_ICP_ROBUST) {
        const tp_local_shape own = c->source_shapes[i];
        find_axes(p->axes, tp_pose_turn(T, own.normal), p->shape.normal,
                  (own.thickness * own.thickness + p->shape.thickness * p->shape.thickness) / 2,
                  thinnest);
    }
    for (size_t k = 0; c->residual != TP_ICP_ROBUST && k < 3; k++)
        p->axes[k] = c->residual == TP_ICP_POINT_TO_POINT
                         ? (tp_vec3){(float)(k == 0), (float)(k == 1), (float)(k == 2)}
                         : tp_scale(p->shape.normal, (float)(k == 0));
    p->residual = tp_sub(p->moved, c->target.at[p->target]);
    bool back = c->scanners[0] &&
                tp_seen_from_both_sides(p->moved, p->shape, tp_pose_move(T, *c->scanners[0]),
                                        *c->scanners[1]);
    p->trust = back ? BACK_FACE_TRUST : 1;
    p->distance2 = 0;
    for (size_t k = 0; k < 3; k++)
        p->distance2 += tp_dot(p->axes[k], p->residual) * tp_dot(p->axes[k], p->residual);
}

typedef struct {
    tp_vec3 centre;
    float radius, kernel2, spare_m;
} spread;

/* Where the correspondences lie and how far apart they typically are. False if they are too few. */
static bool measure_spread(spread *s, const correspondence *correspondences, size_t count)
{
    tp_vec3d sum = {0, 0, 0};
    double squares = 0, sample[SCALE_SAMPLE];
    size_t found = 0, sampled = 0;
    for (size_t i = 0; i < count; i++)
        if (correspondences[i].target != UINT32_MAX) {
            found++;
            sum = tp_addd(sum, tp_widen(correspondences[i].moved));
            squares +=
                tp_dotd(tp_widen(correspondences[i].moved), tp_widen(correspondences[i].moved));
        }
    if (found < 6)
        return false;
    for (size_t i = 0, seen = 0; i < count; i++)
        if (correspondences[i].target != UINT32_MAX && seen++ * SCALE_SAMPLE >= sampled * found &&
            sampled < SCALE_SAMPLE)
            sample[sampled++] = correspondences[i].distance2;
    tp_vec3d centre = tp_scaled(sum, 1 / (double)found);
    s->centre = tp_narrow(centre);
    s->radius = (float)sqrt(fmax(squares / (double)found - tp_dotd(centre, centre), 1e-12));
    s->kernel2 =
        KERNEL_MEDIANS * KERNEL_MEDIANS * (float)tp_quantile(sample, sampled, 0.5) + 1e-20f;
    return true;
}

static void accumulate(equations *restrict e, const correspondence *correspondences, size_t first,
                       size_t end, spread s)
{
    for (const correspondence *p = correspondences + first; p < correspondences + end; p++) {
        if (p->target == UINT32_MAX)
            continue;
        double kernel2 = s.kernel2 + s.spare_m * s.spare_m * tp_dot(p->axes[0], p->axes[0]);
        double weight = kernel2 / (kernel2 + p->distance2), row[6];
        weight *= weight * p->trust; /* Geman and McClure's */
        tp_vec3 arm = tp_scale(tp_sub(p->moved, s.centre), 1 / s.radius);
        for (size_t k = 0; k < 3; k++) {
            tp_add_constraint(&e->H, row, arm, p->axes[k], weight);
            for (size_t i = 0; i < 6; i++)
                e->gradient[i] += weight * row[i] * tp_dot(p->axes[k], p->residual);
        }
    }
}

/* Every correspondence counts here, however far off: walls that do not fit yet still hold their
 * motion. */
static tp_small_matrix find_ties(const correspondence *correspondences, size_t count, spread s)
{
    equations e = {0};
    s.kernel2 = FLT_MAX;
    accumulate(&e, correspondences, 0, count, s);
    const tp_eigen eigen = tp_eigen_symmetric(e.H, 6);
    tp_small_matrix ties = {0};
    for (size_t k = 0; k < 6; k++) {
        double spring = TIE_SHARE * fmax(eigen.values[5] - eigen.values[k] / LOOSE_SHARE, 0);
        for (size_t i = 0; i < 6; i++)
            for (size_t j = 0; j < 6; j++)
                ties.at[i][j] += spring * eigen.vectors[k][i] * eigen.vectors[k][j];
    }
    return ties;
}

/* Foliage and other rough surfaces drag, so that ICP creeps the same way step after step. Such
 * steps are lengthened. */
typedef struct {
    double last[6], travelled[6], gain;
} momentum;

static void hasten(double step[6], momentum *m)
{
    double along = 0, length2 = 0, last2 = 0;
    for (size_t i = 0; i < 6; i++)
        along += step[i] * m->last[i], length2 += step[i] * step[i],
            last2 += m->last[i] * m->last[i];
    bool creeping = along > 0.9 * sqrt(length2 * last2) && length2 > 0.25 * last2;
    m->gain = creeping ? fmin(2 * m->gain, 6) : 1;
    for (size_t i = 0; i < 6; i++) {
        m->last[i] = step[i];
        step[i] *= m->gain;
        m->travelled[i] += step[i];
    }
}

/* Applies one Gauss-Newton step, and returns how far it moves a typical point. */
static double improve(tp_pose *T, momentum *m, const equations tiles[TILES],
                      const tp_small_matrix *ties, spread s)
{
    equations e = {.H = *ties};
    for (size_t i = 0; m && i < 6; i++)
        for (size_t j = 0; j < 6; j++)
            e.gradient[i] += ties->at[i][j] * m->travelled[j];
    for (size_t t = 0; t < TILES; t++)
        for (size_t i = 0; i < 6; i++) {
            e.gradient[i] += tiles[t].gradient[i];
            for (size_t j = 0; j < 6; j++)
                e.H.at[i][j] += tiles[t].H.at[i][j];
        }
    double step[6];
    tp_solve_motion(step, e.H, e.gradient, 1e-7);
    if (m)
        hasten(step, m);
    tp_vec3d turn = {step[0], step[1], step[2]}, shift = {step[3], step[4], step[5]};
    tp_pose about_centre =
        tp_pose_from_vector(tp_scaled(turn, 1 / s.radius), tp_addd(tp_widen(s.centre), shift));
    T->t = tp_subd(T->t, tp_widen(s.centre));
    *T = tp_pose_compose(about_centre, *T);
    return tp_lengthd(turn) + tp_lengthd(shift);
}

typedef struct {
    correspondence *correspondences;
    size_t count, stride;
    const tp_icp_clouds *clouds;
    const tp_pose *T;
    float reach, thinnest;
    spread spread;
    equations tiles[TILES];
} iteration_work;

static void correspond(void *user, size_t i)
{
    const iteration_work *w = user;
    find_correspondence(&w->correspondences[i], w->clouds, i * w->stride, w->T, w->reach,
                        w->thinnest);
}

static void sum_tile(void *user, size_t t)
{
    iteration_work *w = user;
    equations e = {0};
    accumulate(&e, w->correspondences, t * w->count / TILES, (t + 1) * w->count / TILES, w->spread);
    w->tiles[t] = e;
}

tp_status tp_icp(tp_pose *T_target_source, tp_icp_clouds clouds, tp_icp_schedule schedule,
                 tp_context *ctx)
{
    const size_t stride = schedule.skip + 1, count = clouds.source.count / stride;
    correspondence *correspondences = tp_alloc(count, sizeof *correspondences);
    if (!correspondences)
        return TP_FAIL_MEMORY(ctx);
    for (size_t i = 0; i < count; i++)
        correspondences[i].target = UINT32_MAX;
    float reach = schedule.first_reach_m;
    const bool robust = clouds.residual == TP_ICP_ROBUST;
    momentum m = {.gain = 1};
    tp_small_matrix ties = {0};
    iteration_work w = {correspondences, count, stride, &clouds, .T = T_target_source};
    for (size_t iteration = 0; iteration < schedule.iterations; iteration++) {
        w.reach = reach;
        w.thinnest = reach > schedule.last_reach_m ? THINNEST_WHILE_WIDE : THINNEST;
        tp_for(count, 64, correspond, &w);
        spread s;
        if (!measure_spread(&s, correspondences, count))
            break;
        s.spare_m = SPARE_SHARE * (reach - schedule.last_reach_m);
        s.kernel2 = robust ? s.kernel2 : FLT_MAX;
        if (robust && iteration == 0)
            ties = find_ties(correspondences, count, s);
        w.spread = s;
        tp_for(TILES, 1, sum_tile, &w);
        double moved = improve(T_target_source, robust ? &m : NULL, w.tiles, &ties, s);
        if (moved < schedule.settled_m && reach <= schedule.last_reach_m)
            break;
        if (moved < 0.05 * reach) /* keep the reach while the pose is still travelling */
            reach = fmaxf(reach * REACH_DECAY, schedule.last_reach_m);
    }
    free(correspondences);
    return TP_OK;
}

static tp_local_shape turned_shape(const tp_icp_clouds *clouds, size_t i, const tp_pose *T)
{
    tp_local_shape shape = clouds->source_shapes[i];
    shape.normal = tp_pose_turn(T, shape.normal);
    return shape;
}

tp_information tp_icp_information(const tp_pose *T_target_source, tp_icp_clouds clouds,
                                  float reach_m)
{
    tp_information information = {0};
    for (size_t i = 0; i < clouds.source.count; i++) {
        correspondence p = {.target = UINT32_MAX};
        find_correspondence(&p, &clouds, i, T_target_source, reach_m, THINNEST);
        if (p.target != UINT32_MAX)
            tp_information_add(&information, p.moved, turned_shape(&clouds, i, T_target_source),
                               p.shape, p.trust);
    }
    return tp_information_centred(&information);
}

typedef struct {
    tp_vec3 normal; /* of its first point, which tells its two sides apart */
    double weight, residual_sum;
} stretch;

/* Those of one cell that face along one axis. 0 for a point that is on no shared surface. */
static uint64_t stretch_key(const correspondence *p, tp_local_shape own, float stretch_m)
{
    const tp_vec3 n = p->shape.normal;
    if (p->target == UINT32_MAX || p->trust < 1 || fabsf(tp_dot(own.normal, n)) < 0.7f)
        return 0;
    uint64_t cell;
    tp_local_voxel_keys(&cell, &p->moved, 1, stretch_m);
    return tp_voxel_key(cell, fabsf(n.z) > 0.7f ? 0 : 1 + (fabsf(n.x) > fabsf(n.y)), 0);
}

typedef struct {
    correspondence *found;
    uint64_t *keys;
    const tp_icp_clouds *clouds;
    const tp_pose *T;
    float reach_m, stretch_m;
} stretch_search;

static void find_stretch(void *user, size_t i)
{
    const stretch_search *s = user;
    s->found[i] = (correspondence){.target = UINT32_MAX};
    find_correspondence(&s->found[i], s->clouds, i, s->T, s->reach_m, THINNEST);
    s->keys[i] = stretch_key(&s->found[i], turned_shape(s->clouds, i, s->T), s->stretch_m);
}

static tp_status measure_precision(tp_icp_precision *precision, tp_voxel_map *map,
                                   tp_arena *scratch, const tp_pose *T, const tp_icp_clouds *clouds,
                                   const float lengths_m[2], tp_vec3 at, tp_context *ctx)
{
    const double FEW = 3; /* a stretch of this many points counts half */
    const size_t count = clouds->source.count;
    correspondence *found = TP_NEW(scratch, correspondence, count);
    uint64_t *keys = TP_NEW(scratch, uint64_t, count);
    uint32_t *numbers = TP_NEW(scratch, uint32_t, count);
    stretch *stretches = TP_NEW_ZEROED(scratch, stretch, count);
    double *sizes = TP_NEW(scratch, double, count);
    if (scratch->failed)
        return TP_FAIL_MEMORY(ctx);
    tp_for(count, 128, find_stretch,
           &(stretch_search){found, keys, clouds, T, lengths_m[0], lengths_m[1]});
    TP_TRY(tp_voxel_map_add(map, numbers, keys, count, ctx));
    for (size_t i = 0; i < count; i++) {
        stretch *s = keys[i] ? &stretches[numbers[i]] : NULL;
        const tp_vec3 n = found[i].shape.normal;
        if (!s)
            continue;
        s->normal = s->weight++ == 0 ? n : s->normal;
        s->residual_sum += copysign(1, tp_dot(n, s->normal)) * tp_dot(n, found[i].residual);
    }
    tp_information information = {0};
    size_t used = 0;
    double squares = 0;
    for (size_t i = 0; i < count; i++) {
        if (!keys[i])
            continue;
        const stretch *s = &stretches[numbers[i]];
        tp_information_add(&information, found[i].moved, turned_shape(clouds, i, T), found[i].shape,
                           1 / (s->weight + FEW));
        sizes[used] = fabs(s->residual_sum / s->weight);
        squares += sizes[used] * sizes[used];
        used++;
    }
    *precision =
        (tp_icp_precision){used ? sqrt(squares / (double)used) : lengths_m[0],
                           used ? tp_quantile(sizes, used, 0.5) : lengths_m[0], (double)map->count,
                           tp_position_sigma(&information, tp_widen(at))};
    return TP_OK;
}

tp_status tp_icp_measure_precision(tp_icp_precision *precision, const tp_pose *T_target_source,
                                   tp_icp_clouds clouds, float reach_m, float stretch_m, tp_vec3 at,
                                   tp_context *ctx)
{
    tp_voxel_map map = {0};
    tp_arena scratch = {0};
    const tp_status status = measure_precision(precision, &map, &scratch, T_target_source, &clouds,
                                               (float[]){reach_m, stretch_m}, at, ctx);
    tp_voxel_map_free(&map);
    tp_arena_free(&scratch);
    return status;
}
