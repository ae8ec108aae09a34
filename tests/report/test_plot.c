#include <expat.h>
#include <png.h>

#include "core/memory.h"
#include "core/random.h"
#include "report/plot/scale.h"
#include "tests/support/support.h"

static tp_context ctx;

enum { BLUE = 0x0072b2, ORANGE = 0xe69f00 };

/* Where one colour lies in a PNG, in pixels. */
typedef struct {
    size_t count;
    tp_extent x, y;
} ink;

/* The colour at any strength over white, short of very pale. */
static bool is_tint(const unsigned char *pixel, unsigned colour)
{
    double full[3] = {255 - (colour >> 16), 255 - (colour >> 8 & 255), 255 - (colour & 255)};
    size_t strongest = full[0] > full[2] ? 0 : 2;
    double alpha = (255 - pixel[strongest]) / full[strongest];
    for (size_t i = 0; i < 3; i++)
        if (fabs(255 - pixel[i] - alpha * full[i]) > 4)
            return false;
    return alpha > 0.3;
}

static ink find_ink(const char *path, unsigned colour)
{
    png_image image = {.version = PNG_IMAGE_VERSION};
    require(png_image_begin_read_from_file(&image, path), "%s", image.message);
    image.format = PNG_FORMAT_RGB;
    unsigned char *pixels = tp_alloc((size_t)image.width * image.height, 3);
    require(pixels && png_image_finish_read(&image, NULL, pixels, 0, NULL), "%s", image.message);
    ink found = {0, TP_NO_EXTENT, TP_NO_EXTENT};
    for (size_t y = 0; y < image.height; y++) {
        for (size_t x = 0; x < image.width; x++) {
            if (is_tint(pixels + 3 * (y * image.width + x), colour)) {
                found.count++;
                tp_extent_add(&found.x, (double)x);
                tp_extent_add(&found.y, (double)y);
            }
        }
    }
    free(pixels);
    return found;
}

static const char *draw(const char *name, const tp_panel *panel)
{
    const char *path = test_path(name);
    assert_ok(tp_figure_save(path, &(tp_figure){.panels = panel, .panel_count = 1}, &ctx), &ctx);
    return path;
}

/* Fails unless the file is well-formed XML. */
static size_t svg_size(const char *path)
{
    size_t size;
    const char *text = test_read(path, &size);
    XML_Parser parser = XML_ParserCreate(NULL);
    assert_int_equal(XML_Parse(parser, text, (int)size, 1), XML_STATUS_OK);
    XML_ParserFree(parser);
    assert_contains(text, "<svg");
    return size;
}

static const char *labels(double min, double max, bool log, double gap_pt)
{
    tp_ticks ticks;
    tp_scale_ticks(&ticks, &(tp_plot_scale){min, max, log, 0, 200}, gap_pt);
    const char *all = "";
    for (size_t i = 0; i < ticks.count; i++)
        if (ticks.ticks[i].label[0])
            all = test_format("%s%s|", all, ticks.ticks[i].label);
    return all;
}

TEST(ticks_are_round_and_keep_every_digit)
{
    assert_string_equal(labels(0, 1, false, 30), "0.0|0.2|0.4|0.6|0.8|1.0|");
    assert_string_equal(labels(-12, 12, false, 60), "\u221210|0|10|");
    assert_string_equal(labels(4685000.3, 4685001.2, false, 70),
                        "4\u202f685\u202f000.5|4\u202f685\u202f001.0|");
    assert_string_equal(labels(0, 4.5e-7, false, 60), "0|2×10⁻⁷|4×10⁻⁷|");
    assert_string_equal(labels(0.009, 11, true, 30), "0.01|0.1|1|10|");
    assert_string_equal(labels(0.4, 6, true, 30), "0.5|1|2|5|");
    assert_string_equal(labels(1e-12, 1, true, 60), "10⁻¹²|10⁻⁸|10⁻⁴|10⁰|");
    assert_string_equal(labels(2.9, 4.1, true, 40), "3.0|3.5|4.0|");
}

TEST(any_range_gets_distinct_ticks_that_keep_their_distance)
{
    tp_random random = tp_random_seeded(1);
    for (int trial = 0; trial < 3000; trial++) {
        bool log = trial % 2;
        double low = pow(10, tp_random_uniform(&random, -12, 12));
        double width = trial % 7 ? low * pow(10, tp_random_uniform(&random, -16, 8)) : 0;
        low *= !log && trial % 3 == 0 ? -1 : 1;
        tp_plot_scale scale =
            tp_scale_fit(&(tp_plot_axis){.log = log}, (tp_extent){low, low + width});
        scale.to_pt = 200;
        assert_true(scale.min < low && scale.max > low + width);
        tp_ticks ticks;
        tp_scale_ticks(&ticks, &scale, 25);
        const tp_tick *previous = NULL;
        size_t labelled = 0;
        for (const tp_tick *tick = ticks.ticks; tick < ticks.ticks + ticks.count; tick++) {
            double place = tp_scale_place(&scale, tick->value);
            assert_near(place, 100, 100.01);
            if (!tick->label[0])
                continue;
            if (previous) {
                assert_string_not_equal(previous->label, tick->label);
                assert_true(place - tp_scale_place(&scale, previous->value) > 24.9);
            }
            previous = tick;
            labelled++;
        }
        require(labelled >= 2, "%g to %g has %zu labels", scale.min, scale.max, labelled);
    }
}

TEST(values_land_where_the_axes_say)
{
    /* The blue line spans the frame; the orange one the second quarter of x, the top third of y. */
    tp_series series[] = {{.x = (double[]){0, 8}, .y = (double[]){1, 1000}, .count = 2},
                          {.x = (double[]){2, 4}, .y = (double[]){100, 1000}, .count = 2}};
    tp_panel panel = {
        .x = {"x", false, 0, 8}, .y = {"y", true, 1, 1000}, .series = series, .series_count = 2};
    const char *path = draw("placed.png", &panel);
    ink frame = find_ink(path, BLUE), part = find_ink(path, ORANGE);
    double width = frame.x.max - frame.x.min, height = frame.y.max - frame.y.min;
    assert_near((part.x.min - frame.x.min) / width, 0.25, 0.015);
    assert_near((part.x.max - frame.x.min) / width, 0.5, 0.015);
    assert_near((part.y.max - frame.y.min) / height, 1.0 / 3, 0.015);
}

TEST(steps_hold_their_value_and_gaps_stay_open)
{
    double x[] = {0, 1, 2, 3}, y[] = {0, 0, 0, 0};
    tp_series series = {.x = x, .y = y, .count = 4};
    tp_panel panel = {.y = {.min = -1, .max = 1}, .series = &series, .series_count = 1};
    double whole = (double)find_ink(draw("whole.png", &panel), BLUE).count;
    y[2] = NAN; /* leaves the first third, and a lone point */
    ink gapped = find_ink(draw("gapped.png", &panel), BLUE);
    assert_near((double)gapped.count / whole, 0.37, 0.06);
    assert_true(gapped.x.max - gapped.x.min > 700);

    series = (tp_series){.x = x, .y = (double[]){0, 0.9}, .count = 2, .shape = TP_SERIES_STEPS};
    ink steps = find_ink(draw("steps.png", &panel), BLUE);
    double across = steps.x.max - steps.x.min, up = steps.y.max - steps.y.min;
    assert_near((double)steps.count / whole, (across + up) / across, 0.1);
}

TEST(a_long_curve_stays_small_and_keeps_its_spike)
{
    enum { COUNT = 200000 };
    static double x[COUNT], y[COUNT];
    for (size_t i = 0; i < COUNT; i++)
        x[i] = (double)i;
    y[123457] = 1;
    tp_series series = {.x = x, .y = y, .count = COUNT};
    tp_panel panel = {.series = &series, .series_count = 1};
    ink line = find_ink(draw("long.png", &panel), BLUE);
    assert_true(line.y.max - line.y.min > 550);
    assert_true(svg_size(draw("long.svg", &panel)) < 150000);
}

static tp_cloud random_sheet(tp_vec3 *points, size_t count)
{
    tp_random random = tp_random_seeded(count);
    for (size_t i = 0; i < count; i++)
        points[i] = (tp_vec3){(float)tp_random_uniform(&random, 0, 40),
                              (float)tp_random_uniform(&random, 0, 10),
                              (float)tp_random_uniform(&random, 0, 20)};
    return (tp_cloud){{512000, 4685000, 0}, points, .count = count};
}

TEST(clouds_have_equal_scales_and_show_through_each_other)
{
    static tp_vec3 many[300000], few[15000];
    tp_cloud dense = random_sheet(many, TP_COUNT(many)), sparse = random_sheet(few, TP_COUNT(few));
    many[0].x = 9000; /* a stray must not shrink the view */
    tp_plot_cloud clouds[] = {{.cloud = &sparse}, {.cloud = &dense}};
    tp_panel panel = {.clouds = clouds, .cloud_count = 2};
    const char *path = draw("top.png", &panel);
    ink under = find_ink(path, BLUE), over = find_ink(path, ORANGE);
    assert_true(over.x.max - over.x.min > 600);
    assert_near((over.x.max - over.x.min) / (over.y.max - over.y.min), 4, 0.1);
    assert_true(under.count > over.count / 8 && over.count > under.count);
    assert_true(svg_size(draw("top.svg", &panel)) < 150000);

    tp_pose lift = tp_pose_translation((tp_vec3d){0, 0, 20});
    clouds[0].pose = &lift;
    panel.view = TP_VIEW_XZ;
    path = draw("side.png", &panel);
    ink upper = find_ink(path, BLUE), lower = find_ink(path, ORANGE);
    assert_near(upper.y.max, lower.y.min, 4);
    assert_near((lower.x.max - lower.x.min) / (lower.y.max - lower.y.min), 2, 0.05);
}

TEST(a_matrix_is_shaded_by_row)
{
    /* The top right cell is all of its row; the larger counts below are a quarter of theirs. */
    const size_t counts[] = {0, 0, 0, 3, 500, 500, 500, 500, 0, 0, 0, 0};
    tp_panel panel = {.matrix = {.counts = counts, .rows = 3, .columns = 4}};
    ink full = find_ink(draw("matrix.png", &panel), BLUE);
    assert_true(full.count > 20000 && full.x.min > 750 && full.y.max < 270);
}

TEST(the_legend_stays_clear_of_the_data)
{
    enum { COUNT = 60 };
    tp_series series[COUNT];
    const double ends[] = {0, 1};
    for (size_t i = 0; i < COUNT; i++)
        series[i] = (tp_series){.label = test_format("variant %zu", i), .style = 2};
    series[0] = (tp_series){.x = ends, .y = ends, .count = 2};
    tp_panel panel = {.y = {.max = 1}, .series = series, .series_count = COUNT};
    const char *path = draw("legend.png", &panel);
    ink keys = find_ink(path, ORANGE), data = find_ink(path, BLUE);
    assert_true(keys.count > 0 && keys.y.max < data.y.min && data.y.max - data.y.min > 300);
}

TEST(odd_values_and_texts_still_give_a_figure)
{
    const char *nasty = "<script>a&b\"\xff\xef\xbf\xbf\xef\xb7\x90\n\x01</script>";
    const char *endless = test_format("%0999d\u00e9", 7);
    const double odd[] = {NAN, INFINITY, -1e308, 1e308, 0, -1, 1e-320, 1e140};
    tp_series series[] = {{.label = nasty},
                          {.label = endless, .x = odd, .y = odd, .count = TP_COUNT(odd)}};
    tp_cloud none = {0}, one = {.points = &(tp_vec3){0}, .count = 1};
    tp_pose broken = tp_pose_translation((tp_vec3d){NAN, 0, 0});
    tp_plot_cloud clouds[] = {{nasty, &none, NULL}, {"", &one, NULL}, {NULL, &one, &broken}};
    tp_panel panels[] = {
        {0},
        {.title = nasty, .x.label = nasty, .y.label = endless, .series = series, .series_count = 2},
        {.x = {.log = true}, .y = {.max = 1e-9}, .series = series, .series_count = 2},
        {.y = {.log = true, .max = 1}, .clouds = clouds, .cloud_count = 3},
        {.matrix = {(size_t[]){0}, 1, 1, &nasty, &endless}}};
    tp_figure figure = {panels, TP_COUNT(panels), .panel_width_mm = 1, .panel_height_mm = 1};
    assert_ok(tp_figure_save(test_path("odd.png"), &figure, &ctx), &ctx);
    assert_ok(tp_figure_save(test_path("odd.SVG"), &figure, &ctx), &ctx);
    assert_true(svg_size(test_path("odd.SVG")) > 0);
    assert_null(strstr(test_read(test_path("odd.SVG"), NULL), "<script"));
    assert_ok(tp_figure_save(test_path("blank.png"), &(tp_figure){0}, &ctx), &ctx);
}

TEST(bad_paths_are_named)
{
    tp_figure figure = {0};
    assert_fails(tp_figure_save(test_path("a.jpg"), &figure, &ctx), &ctx, "a.jpg: a plot's name");
    assert_false(tp_is_file(test_path("a.jpg")));
    assert_fails(tp_figure_save(test_path("no/a.png"), &figure, &ctx), &ctx, "a.png: cannot write");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(ticks_are_round_and_keep_every_digit),
        cmocka_unit_test(any_range_gets_distinct_ticks_that_keep_their_distance),
        cmocka_unit_test(values_land_where_the_axes_say),
        cmocka_unit_test(steps_hold_their_value_and_gaps_stay_open),
        cmocka_unit_test(a_long_curve_stays_small_and_keeps_its_spike),
        cmocka_unit_test(clouds_have_equal_scales_and_show_through_each_other),
        cmocka_unit_test(a_matrix_is_shaded_by_row),
        cmocka_unit_test(the_legend_stays_clear_of_the_data),
        cmocka_unit_test(odd_values_and_texts_still_give_a_figure),
        cmocka_unit_test(bad_paths_are_named),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
