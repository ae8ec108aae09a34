#include "registration/methods/semantic/marks.h"

#include "geometry/plan/circle.h"
#include "geometry/plan/segment.h"

/* The paper's R_min, R_max and L_min. */
static const float LEAST_RADIUS_M = 0.05f, MOST_RADIUS_M = 0.5f, SHORTEST_WALL_M = 1;
/* Narrower than this, a cluster is a pole even if it shows no circle. */
static const float SLENDER_M = 0.2f;
static const float NOISE_SPAN = 2.5f; /* deviations */
/* A wall's points lie this near its line, unless they are noisy; and few lie in a wider band. */
static const float LEAST_TOLERANCE_M = 0.05f, BAND_TOLERANCES = 4, MOST_IN_BAND = 0.7f;
static const float LEAST_CORNER_SINE = 0.5f;
/* Two views of one mark differ by no more than this, and 10 degrees. */
static const float RADIUS_SLACK_M = 0.1f, PARALLEL_COSINE = 0.985f, SQUARE_COSINE = 0.17f;
enum { CIRCLE_POINTS = 6, WALL_POINTS = 4 };

typedef struct {
    tp_segment segment;
    float gap_m;
    bool cornered[2];
} wall;

typedef struct {
    wall *at;
    size_t count;
} walls;

static bool fit_pole(tp_section_mark *mark, tp_points points, float noise_m, tp_extraction how)
{
    tp_vec3 middle = tp_narrow(tp_centroid(points));
    float half_width = 0;
    for (size_t i = 0; i < points.count; i++)
        half_width = fmaxf(half_width, tp_plan_distance(points.at[i], middle));
    if (half_width > MOST_RADIUS_M + NOISE_SPAN * noise_m)
        return false;
    tp_circle circle;
    if (points.count >= CIRCLE_POINTS && tp_fit_circle(&circle, points) &&
        circle.radius_m >= fmaxf(LEAST_RADIUS_M, NOISE_SPAN * noise_m) &&
        circle.radius_m <= fminf(MOST_RADIUS_M, 2 * half_width) &&
        circle.rmse_m < noise_m + 0.1f * circle.radius_m) {
        *mark = (tp_section_mark){circle.centre, TP_MARK_POLE, .radius_m = circle.radius_m};
        return true;
    }
    *mark = (tp_section_mark){middle, .kind = TP_MARK_POLE};
    return how == TP_WITH_OURS && half_width < SLENDER_M + NOISE_SPAN * noise_m;
}

/* Any line through a bush finds points, but as many beside it. */
static bool stands_clear(const tp_segment *segment, tp_points points, float tolerance_m)
{
    size_t beside = 0;
    for (size_t i = 0; i < points.count; i++) {
        tp_vec3 offset = tp_sub(points.at[i], segment->ends[0]);
        float along = tp_dot(segment->direction, offset);
        float across = fabsf(tp_plan_cross(segment->direction, offset));
        beside += along > 0 && along < segment->length_m && across > tolerance_m &&
                  across < BAND_TOLERANCES * tolerance_m;
    }
    return (float)beside < MOST_IN_BAND * (float)segment->count;
}

static tp_status add_walls(walls *found, tp_arena *arena, tp_cluster cluster, float noise_m,
                           tp_extraction how, tp_random *random, tp_context *ctx)
{
    if (cluster.points.count < WALL_POINTS)
        return TP_OK;
    if (how == TP_AS_PUBLISHED) /* equation 1 alone lets a cluster reach across a street */
        cluster.gap_m = SHORTEST_WALL_M;
    tp_segment_search search = {fmaxf(LEAST_TOLERANCE_M, NOISE_SPAN * noise_m), cluster.gap_m,
                                SHORTEST_WALL_M, WALL_POINTS};
    tp_segment *segments;
    size_t count;
    TP_TRY(tp_find_segments(&segments, &count, arena, cluster.points, search, random, ctx));
    for (size_t k = 0; k < count; k++)
        if (how == TP_AS_PUBLISHED ||
            stands_clear(&segments[k], cluster.points, search.tolerance_m))
            found->at[found->count++] =
                (wall){segments[k], .gap_m = cluster.gap_m + search.tolerance_m};
    return TP_OK;
}

static tp_vec3 inward(const wall *w, size_t end)
{
    return tp_scale(w->segment.direction, end ? -1 : 1);
}

/* Whether a free end of each wall reaches to where their lines cross. If so, takes both ends. */
static bool join_at_corner(tp_section_mark *mark, wall *a, wall *b)
{
    const tp_segment *s = &a->segment, *t = &b->segment;
    float sine = tp_plan_cross(s->direction, t->direction);
    if (fabsf(sine) < LEAST_CORNER_SINE)
        return false;
    float along = tp_plan_cross(tp_sub(t->ends[0], s->ends[0]), t->direction) / sine;
    tp_vec3 crossing = tp_add(s->ends[0], tp_scale(s->direction, along));
    size_t i = along > s->length_m / 2;
    size_t j = tp_dot(tp_sub(crossing, t->ends[0]), t->direction) > t->length_m / 2;
    if (a->cornered[i] || b->cornered[j] || tp_plan_distance(crossing, s->ends[i]) > a->gap_m ||
        tp_plan_distance(crossing, t->ends[j]) > b->gap_m)
        return false;
    a->cornered[i] = b->cornered[j] = true;
    bool in_order = tp_plan_cross(inward(a, i), inward(b, j)) > 0;
    *mark = (tp_section_mark){crossing, .kind = TP_MARK_CORNER};
    mark->walls[!in_order] = inward(a, i);
    mark->walls[in_order] = inward(b, j);
    return true;
}

static void mark_walls(tp_section_marks *marks, walls found)
{
    for (wall *w = found.at; w < found.at + found.count; w++) {
        for (wall *other = w + 1; other < found.at + found.count; other++)
            marks->count += join_at_corner(&marks->at[marks->count], w, other);
        for (size_t end = 0; end < 2; end++)
            if (!w->cornered[end])
                marks->at[marks->count++] = (tp_section_mark){
                    w->segment.ends[end], TP_MARK_WALL_END, .walls = {inward(w, end)}};
    }
}

tp_status tp_mark_clusters(tp_section_marks *marks, tp_arena *arena, tp_clusters clusters,
                           float noise_m, tp_extraction how, tp_random random, tp_context *ctx)
{
    size_t most_walls = 0;
    for (size_t c = 0; c < clusters.count; c++)
        most_walls += clusters.at[c].points.count / WALL_POINTS;
    walls found = {TP_NEW(arena, wall, most_walls), 0};
    *marks = (tp_section_marks){TP_NEW(arena, tp_section_mark, clusters.count + 2 * most_walls), 0};
    if (arena->failed)
        return TP_FAIL_MEMORY(ctx);
    for (size_t c = 0; c < clusters.count; c++) {
        if (fit_pole(&marks->at[marks->count], clusters.at[c].points, noise_m, how))
            marks->count++;
        else
            TP_TRY(add_walls(&found, arena, clusters.at[c], noise_m, how, &random, ctx));
    }
    mark_walls(marks, found);
    return TP_OK;
}

static bool share_a_wall(const tp_section_mark *a, const tp_section_mark *b, tp_vec3 turn)
{
    for (size_t i = 0; i < a->kind; i++)
        for (size_t j = 0; j < b->kind; j++)
            if (tp_dot(tp_turned(a->walls[i], turn), b->walls[j]) > PARALLEL_COSINE)
                return true;
    return false;
}

tp_agreement tp_compare_marks(const tp_section_mark *a, const tp_section_mark *b, tp_vec3 turn)
{
    if (a->kind == TP_MARK_POLE && b->kind == TP_MARK_POLE) {
        bool alike = tp_is_bare_column(a) || tp_is_bare_column(b) ||
                     fabsf(a->radius_m - b->radius_m) < RADIUS_SLACK_M;
        return alike ? TP_AGREE : TP_DISAGREE;
    }
    if (share_a_wall(a, b, turn))
        return TP_AGREE;
    const bool two_sides_of_a_corner =
        a->kind == TP_MARK_WALL_END && b->kind == TP_MARK_WALL_END &&
        fabsf(tp_dot(tp_turned(a->walls[0], turn), b->walls[0])) < SQUARE_COSINE;
    return two_sides_of_a_corner || tp_is_bare_column(a) || tp_is_bare_column(b) ? TP_MAY_AGREE
                                                                                 : TP_DISAGREE;
}
