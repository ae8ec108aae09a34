#include <math.h>

#include "eval/ablation/report.h"

/* A figure has the base and this many more variants, since lines come in seven styles. Single
 * seeds are drawn only among a few variants. */
enum { OTHERS_IN_A_FIGURE = 6, MOST_WITH_SEEDS = 3, MOST_PANELS = 3, MOST_MARKED = 10 };

typedef struct {
    const char *curve, *x, *y; /* names in a run's details; a NULL curve ends the panels */
    const char *x_label, *y_label;
    double x_scale, y_scale;
    bool log_x;
} panel_recipe;

typedef struct {
    const char *name, *caption;
    panel_recipe panels[MOST_PANELS];
} figure_recipe;

static const figure_recipe METRICS[] = {
    {"training",
     "Training. Losses of different kinds or weights cannot be compared, but the share of partners "
     "found can.",
     {{"training_curve", "step", "loss", "Step", "Training loss", 1, 1, false},
      {"validation_curve", "step", "loss", "Step", "Validation loss", 1, 1, false},
      {"validation_curve", "step", "accuracy", "Step", "Partner found in its batch (%)", 1, 100,
       false}}},
    {"success",
     "Success against the error allowed.",
     {{"success_curve", "threshold_m", "by_rte", "RTE allowed (m)",
       "Pairs accepted and within it (%)", 1, 100, true},
      {"success_curve", "threshold_deg", "by_rre", "RRE allowed (°)",
       "Pairs accepted and within it (%)", 1, 100, true}}},
    {"overlap",
     "Recall against the true overlap, by tenths of it. The refined pose is without the verdict.",
     {{"overlap_curve", "overlap", "refined", "True overlap (%)", "Refined pose (%)", 100, 100,
       false},
      {"overlap_curve", "overlap", "accepted", "True overlap (%)", "Accepted pose (%)", 100, 100,
       false}}},
    {"descriptor-pr",
     "Matches accepted by rising descriptor distance.",
     {{"descriptor_curve", "recall", "precision", "Recall (%)", "Precision (%)", 100, 100, false}}},
    {"patch-pr",
     "Correspondences of patches accepted by rising feature distance.",
     {{"patch_curve", "recall", "precision", "Recall (%)", "Precision (%)", 100, 100, false}}},
};

/* Without the points that were not measured. */
static tp_series read_curve(tp_arena *arena, const tp_ablation_run *run, const panel_recipe *recipe)
{
    const json_t *curve = json_object_get(run->details, recipe->curve);
    const json_t *xs = json_object_get(curve, recipe->x), *ys = json_object_get(curve, recipe->y);
    double *x = TP_NEW(arena, double, json_array_size(xs)),
           *y = TP_NEW(arena, double, json_array_size(xs));
    size_t count = 0;
    for (size_t i = 0; x && y && i < json_array_size(xs); i++)
        if (json_is_number(json_array_get(xs, i)) && json_is_number(json_array_get(ys, i))) {
            x[count] = recipe->x_scale * json_number_value(json_array_get(xs, i));
            y[count++] = recipe->y_scale * json_number_value(json_array_get(ys, i));
        }
    return (tp_series){NULL, x, y, count, .faint = true};
}

/* By interpolation along a rising x; NaN beyond its ends. */
static double value_at(const tp_series *s, double x)
{
    size_t i = 0;
    while (i < s->count && s->x[i] < x)
        i++;
    if (i == s->count || (i == 0 && s->x[0] > x))
        return NAN;
    if (s->x[i] == x)
        return s->y[i];
    return s->y[i - 1] + (s->y[i] - s->y[i - 1]) * (x - s->x[i - 1]) / (s->x[i] - s->x[i - 1]);
}

/* At the first curve's x, as far as all of them reach. */
static tp_series mean_of(tp_arena *arena, const tp_series *curves, size_t count)
{
    double *y = TP_NEW_ZEROED(arena, double, curves[0].count);
    for (size_t i = 0; y && i < curves[0].count; i++)
        for (size_t k = 0; k < count; k++)
            y[i] += (k ? value_at(&curves[k], curves[0].x[i]) : curves[0].y[i]) / (double)count;
    return (tp_series){NULL, curves[0].x, y, .count = y ? curves[0].count : 0};
}

/* Of the base, and of the variants from `first` up to `end`. */
static tp_panel make_panel(tp_arena *arena, const tp_ablation *a, const panel_recipe *recipe,
                           size_t first, size_t end)
{
    const size_t seeds = a->design.seeds.count, shown = 1 + end - first;
    tp_series *series = TP_NEW(arena, tp_series, shown * (seeds + 1));
    size_t count = 0;
    for (size_t place = 0; series && place < shown; place++) {
        const size_t variant = place ? first + place - 1 : 0;
        tp_series *curves = series + count;
        size_t found = 0;
        for (size_t i = 0; i < seeds; i++) {
            curves[found] = read_curve(arena, &tp_runs_of(a, variant)[i], recipe);
            curves[found].style = place + 1;
            found += curves[found].count > 0;
        }
        if (found == 0)
            continue;
        tp_series mean = mean_of(arena, curves, found);
        mean.label = a->design.variants[variant].name, mean.style = place + 1;
        mean.shape = mean.count <= MOST_MARKED ? TP_SERIES_MARKED_LINE : TP_SERIES_LINE;
        count += found > 1 && shown <= MOST_WITH_SEEDS ? found : 0;
        series[count++] = mean;
    }
    return (tp_panel){.x = {recipe->x_label, .log = recipe->log_x},
                      .y.label = recipe->y_label,
                      .series = series,
                      .series_count = count};
}

static void plot(tp_report *report, const tp_ablation *a, const figure_recipe *recipe, size_t first)
{
    const size_t end = TP_MIN(first + OTHERS_IN_A_FIGURE, tp_design_rows(&a->design));
    tp_panel panels[MOST_PANELS];
    size_t count = 0;
    for (size_t i = 0; i < MOST_PANELS && recipe->panels[i].curve; i++) {
        panels[count] = make_panel(&report->texts, a, &recipe->panels[i], first, end);
        count += panels[count].series_count > 0;
    }
    const char *name = first == 1 ? recipe->name
                                  : tp_arena_printf(&report->texts, "%s-%zu", recipe->name,
                                                    1 + first / OTHERS_IN_A_FIGURE);
    const char *lines = a->design.seeds.count == 1 ? ""
                        : 1 + end - first <= MOST_WITH_SEEDS
                            ? " Bold lines are means over the seeds, and faint ones single seeds."
                            : " Lines are means over the seeds.";
    if (count && tp_report_try(report, TP_OK))
        tp_report_figure(report, name, &(tp_figure){panels, .panel_count = count}, "%s%s",
                         recipe->caption, lines);
}

void tp_report_ablation_curves(tp_report *report, const tp_ablation *ablation)
{
    tp_report_heading(report, "Curves");
    for (size_t i = 0; i < TP_COUNT(METRICS); i++)
        for (size_t first = 1; first == 1 || first < tp_design_rows(&ablation->design);
             first += OTHERS_IN_A_FIGURE)
            plot(report, ablation, &METRICS[i], first);
}
