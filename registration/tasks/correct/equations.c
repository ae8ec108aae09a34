#include "registration/tasks/correct/equations.h"

#include <string.h>

#include "core/clones.h"

/* Neighbouring ties share their errors: this many count as one. */
static const double TIES_PER_OBSERVATION = 30;
static const double LEAST_OFF_MIDDLE_M = 0.1;
enum { SPAN = 6 * TP_CURVE_ORDER };

static size_t size_of(const tp_revisit_equations *e)
{
    return 6 * (e->count[0] + e->count[1]);
}

tp_status tp_revisit_equations_init(tp_revisit_equations *e, tp_arena *arena,
                                    const tp_survey *survey, size_t revisit, tp_context *ctx)
{
    const tp_submap *source = tp_revisit_source(survey, revisit);
    const tp_submap_range sides[2] = {{source, source + 1}, tp_revisit_targets(survey, revisit, 0)};
    for (size_t side = 0; side < 2; side++) {
        const tp_submap *last = sides[side].end - 1;
        double end_m = last->start_m + (double)last->slice_count * last->slice_m;
        const size_t controls = survey->curve.count;
        e->first[side] = tp_curve_span_within(sides[side].first->start_m, 0, controls).first;
        e->count[side] =
            tp_curve_span_within(end_m, e->first[side], controls - e->first[side]).first +
            TP_CURVE_ORDER - e->first[side];
    }
    e->H = TP_NEW(arena, double, size_of(e) * size_of(e));
    e->gradient = TP_NEW(arena, double, size_of(e));
    return e->H && e->gradient ? TP_OK : TP_FAIL_MEMORY(ctx);
}

/* How something changes with the control points of one side, and where they are in the equations.
 */
typedef struct {
    double values[SPAN];
    size_t first;
} half_row;

/* Of the motion along `direction` of a point at `arm` from the vehicle. */
static half_row half_row_of(const tp_revisit_equations *e, size_t side, double progress_m,
                            tp_vec3d arm, tp_vec3d direction)
{
    tp_curve_span span = tp_curve_span_within(progress_m, e->first[side], e->count[side]);
    tp_vec3d turn = tp_crossd(arm, direction);
    const double motion[6] = {turn.x, turn.y, turn.z, direction.x, direction.y, direction.z};
    half_row row;
    row.first = 6 * (span.first - e->first[side] + side * e->count[0]);
    for (size_t i = 0; i < SPAN; i++)
        row.values[i] = span.weights[i / 6] * motion[i % 6];
    return row;
}

TP_CLONED static void add_product(double *restrict H, size_t size, const double *restrict left,
                                  const double *restrict right, double weight)
{
    for (size_t i = 0; i < SPAN; i++)
        for (size_t j = 0; j < SPAN; j++)
            H[i * size + j] += weight * left[i] * right[j];
}

static void add_row(tp_revisit_equations *e, const half_row row[2], double residual, double weight)
{
    const size_t size = size_of(e);
    for (size_t a = 0; a < 2; a++) {
        for (size_t b = a; b < 2; b++)
            add_product(e->H + row[a].first * size + row[b].first, size, row[a].values,
                        row[b].values, weight);
        for (size_t i = 0; i < SPAN; i++)
            e->gradient[row[a].first + i] += weight * row[a].values[i] * residual;
    }
}

static void add_tie(tp_revisit_equations *e, const tp_submap *source, const tp_tie *tie,
                    double tolerance_m)
{
    tp_vec3d direction = tp_support_project(&e->support, tp_widen(tie->direction));
    const half_row row[2] = {half_row_of(e, 0, source->start_m + tie->source->progress_m,
                                         tp_widen(tie->source->arm), direction),
                             half_row_of(e, 1,
                                         tie->target_submap->start_m + tie->target->progress_m,
                                         tp_widen(tie->target->arm), tp_scaled(direction, -1))};
    add_row(e, row, tie->apart_m,
            tp_tie_fit(tie, tolerance_m) / (TIES_PER_OBSERVATION * tie->variance_m2));
}

/* Ties tell a little of the error that both passes share, because their ends were seen from
 * different places. But so little that a bias in them would carry both far off. */
static void hold_middle(tp_revisit_equations *e, const double middle_m[2], const tp_curve *curve)
{
    tp_vec3d sum =
        tp_addd(tp_curve_at(curve, middle_m[0]).shift, tp_curve_at(curve, middle_m[1]).shift);
    double deviation_m = hypot(tp_lengthd(e->difference.shift), 2 * LEAST_OFF_MIDDLE_M);
    for (size_t k = 0; k < 3; k++) {
        const tp_vec3d no_arm = {0, 0, 0}, axis = {k == 0, k == 1, k == 2};
        const half_row row[2] = {half_row_of(e, 0, middle_m[0], no_arm, axis),
                                 half_row_of(e, 1, middle_m[1], no_arm, axis)};
        add_row(e, row, tp_dotd(axis, sum), 1 / (deviation_m * deviation_m));
    }
}

void tp_revisit_equations_set(tp_revisit_equations *e, const tp_submap *source, tp_ties ties,
                              const tp_support *support, double tolerance_m, const tp_curve *curve)
{
    size_t size = size_of(e);
    memset(e->H, 0, size * size * sizeof *e->H);
    memset(e->gradient, 0, size * sizeof *e->gradient);
    e->ties = tp_support_count(support, TP_DIRECTION_HELD) ? ties.count : 0;
    if (!e->ties)
        return;
    double middle_m[2];
    tp_ties_middle(middle_m, ties, source);
    e->difference = tp_curve_difference(curve, middle_m);
    e->support = *support;
    for (const tp_tie *tie = ties.at; tie < ties.at + ties.count; tie++)
        add_tie(e, source, tie, tolerance_m);
    if (!tp_curve_is_held(curve, e->first[0] + 1) && !tp_curve_is_held(curve, e->first[1] + 1))
        hold_middle(e, middle_m, curve);
}

tp_status tp_curve_equations_couple(tp_curve_equations *all, size_t row, size_t column,
                                    const tp_small_matrix *H, tp_context *ctx)
{
    tp_block_system *s = &all->system;
    if (row == column) {
        for (size_t i = 0; i < 6; i++)
            for (size_t j = 0; j < 6; j++)
                s->diagonal[row].at[i][j] += H->at[i][j];
        return TP_OK;
    }
    TP_TRY(tp_reserve(&s->couplings, &all->coupling_capacity, s->coupling_count + 1,
                      sizeof *s->couplings, ctx));
    s->couplings[s->coupling_count++] = (tp_coupling){row, column, *H};
    return TP_OK;
}

static size_t control_of(const tp_revisit_equations *e, size_t block)
{
    return block < e->count[0] ? e->first[0] + block : e->first[1] + block - e->count[0];
}

static tp_status add_block(tp_curve_equations *all, const tp_revisit_equations *e, size_t a,
                           size_t b, tp_context *ctx)
{
    const size_t size = size_of(e), row = control_of(e, a), column = control_of(e, b);
    const double *corner = e->H + 6 * (a * size + b);
    bool folded = a != b && row == column; /* in a U-turn, one control point acts on both sides */
    bool empty = true;
    tp_small_matrix H;
    for (size_t i = 0; i < 6; i++)
        for (size_t j = 0; j < 6; j++) {
            H.at[i][j] = corner[i * size + j] + (folded ? corner[j * size + i] : 0);
            empty &= H.at[i][j] == 0;
        }
    return empty ? TP_OK : tp_curve_equations_couple(all, row, column, &H, ctx);
}

tp_status tp_curve_equations_add(tp_curve_equations *all, const tp_revisit_equations *e,
                                 tp_context *ctx)
{
    for (size_t a = 0; a < size_of(e) / 6; a++) {
        for (size_t i = 0; i < 6; i++)
            all->system.gradient[control_of(e, a)][i] += e->gradient[6 * a + i];
        for (size_t b = a; b < size_of(e) / 6; b++)
            TP_TRY(add_block(all, e, a, b, ctx));
    }
    return TP_OK;
}
