/* Both patch networks and their losses, on random patches. */
#include "layers/poses.h"
#include "tests/support/scenes.h"
#include "train/settings.h"

enum { BATCHES = 2, LENGTH = 5, PAIRS = BATCHES * LENGTH, POINTS = 12 };

static tp_context ctx;

static const char OURS[] = "base: patch\n"
                           "network: {point_widths: [8, 9, 10], match_widths: [7, 6], "
                           "pose_feature_widths: [5], landmarks: 3, pose_widths: [6], "
                           "temperature: 0.5}\n";
static const char PUBLISHED[] = "base: patch-paper\n"
                                "network: {point_widths: [8, 9, 10], pose_widths: [12, 7]}\n";

typedef struct {
    tp_config config;
    tp_run_settings settings;
    tp_model model;
    tp_tape tape;
    tp_patch_point points[2 * PAIRS * POINTS];
    size_t cell_counts[2 * PAIRS];
    tp_vec3 centres[2 * PAIRS];
    tp_cell_place places[PAIRS];
    tp_pose truths[BATCHES];
    tp_patch_batches batches;
} bench;

/* A target is its source, moved and with noise. */
static void fill_pair(bench *b, size_t pair, tp_random *random)
{
    const tp_pose *truth = &b->truths[pair / LENGTH];
    b->centres[pair] = b->places[pair].middle = tp_random_offset(random, 3);
    b->centres[PAIRS + pair] =
        tp_add(tp_pose_move(truth, b->centres[pair]), tp_random_offset(random, 0.3));
    b->cell_counts[pair] = 100 + 30 * pair, b->cell_counts[PAIRS + pair] = 250;
    for (size_t i = pair * POINTS; i < (pair + 1) * POINTS; i++) {
        tp_vec3 p = tp_random_offset(random, 1), n = tp_random_offset(random, 1);
        b->points[i] = (tp_patch_point){p, {tp_scale(n, 1 / tp_length(n)), 0.2f, 0.7f}};
        tp_patch_point *partner = &b->points[PAIRS * POINTS + i];
        *partner = b->points[i];
        partner->at = tp_add(tp_pose_turn(truth, p), tp_random_offset(random, 0.2));
    }
}

static bench *set_up(const char *yaml)
{
    bench *b = calloc(1, sizeof *b);
    require(b, "out of memory");
    assert_ok(tp_config_add_named(&b->config, test_write_text("c.yaml", yaml), &ctx), &ctx);
    assert_ok(tp_run_settings_read(&b->settings, &b->config, &ctx), &ctx);
    b->settings.model.cells.points = POINTS;
    assert_ok(tp_model_create(&b->model, &b->settings.model, 0, &ctx), &ctx);
    tp_parameters *weights = &b->model.parameters;
    for (tp_parameter *p = weights->first; p; p = p->next) /* nothing starts at or near zero */
        p->start.spread = p->role == TP_STATISTIC ? 0 : fmaxf(p->start.spread, 0.2f);
    tp_random random = tp_random_seeded(3);
    tp_parameters_randomise(weights, &random);
    assert_ok(tp_parameters_enable_grads(weights, &ctx), &ctx);
    tp_tape_init(&b->tape, true);
    for (size_t i = 0; i < BATCHES; i++)
        b->truths[i] = tp_pose_from_euler(0.1, 0.05, 0.3 + 0.2 * (double)i, (tp_vec3d){2, 1, 0.5});
    for (size_t i = 0; i < PAIRS; i++)
        fill_pair(b, i, &random);
    b->batches = (tp_patch_batches){
        BATCHES,   LENGTH,   {b->points, 2 * PAIRS, .size = POINTS}, b->cell_counts, b->centres,
        b->places, b->truths};
    return b;
}

static void tear_down(bench *b)
{
    tp_tape_free(&b->tape);
    tp_model_free(&b->model);
    tp_config_free(&b->config);
    free(b);
}

static tp_patch_pass forward(bench *b, const tp_patch_loss_settings *loss)
{
    tp_tape_reset(&b->tape);
    tp_patch_pass pass = tp_patch_loss(&b->tape, &b->model, &b->batches, loss, NULL);
    require(pass.loss && !tp_failed(&b->tape), "%s", b->tape.failure);
    return pass;
}

static double loss_at(bench *b, const tp_patch_loss_settings *loss, float *x, float step)
{
    float kept = *x;
    *x += step;
    double value = forward(b, loss).loss->data[0];
    *x = kept;
    return value;
}

/* Beside a kink of ReLU or max, the two sides' slopes bracket the gradient. */
static bool slopes_agree(bench *b, const tp_patch_loss_settings *loss, float *x, double gradient,
                         float h)
{
    double here = loss_at(b, loss, x, 0),
           slack = 0.02 * fabs(gradient) + 3e-7 * (1 + fabs(here)) / h;
    double up = (loss_at(b, loss, x, h) - here) / h, down = (here - loss_at(b, loss, x, -h)) / h;
    return gradient > fmin(up, down) - slack && gradient < fmax(up, down) + slack;
}

/* Each tensor's steepest entry, and its first. `reaches` names one that must feel the loss. */
static void check_gradients(bench *b, tp_patch_loss_settings loss, const char *reaches)
{
    tp_parameters_clear_grads(&b->model.parameters);
    tp_backward(&b->tape, forward(b, &loss).loss);
    double reached = 0;
    for (tp_parameter *p = b->model.parameters.first; p; p = p->next) {
        const tp_tensor *t = &p->tensor;
        size_t entries[2] = {0, 0};
        for (size_t i = 0; t->has_grad && i < tp_count(t); i++)
            entries[1] = fabsf(t->grad[i]) > fabsf(t->grad[entries[1]]) ? i : entries[1];
        for (size_t k = 0; p->role != TP_STATISTIC && k < 2; k++) {
            double gradient = t->has_grad ? t->grad[entries[k]] : 0;
            float *x = &t->data[entries[k]];
            require(slopes_agree(b, &loss, x, gradient, 0x1p-8f) ||
                        slopes_agree(b, &loss, x, gradient, 0x1p-11f),
                    "%s[%zu] has gradient %g, and another slope", p->name, entries[k], gradient);
            reached = strcmp(p->name, reaches) == 0 ? fabs(gradient) : reached;
        }
    }
    require(reached > 1e-3, "the gradient of %s is only %g", reaches, reached);
}

TEST(the_papers_losses_match_finite_differences_through_the_pose)
{
    bench *b = set_up(PUBLISHED);
    const tp_patch_loss_settings none = {.labelling_kind = TP_LABELLING_ABSOLUTE,
                                         .pairs = TP_PAIRS_FOUND};
    tp_patch_loss_settings rotation = none, transformation = none, labelling = none;
    rotation.rotation = transformation.transformation = labelling.labelling = 1;
    check_gradients(b, rotation, "pose.points.0.weight");
    check_gradients(b, transformation, "match.points.0.weight"); /* by equation 11's weights */
    check_gradients(b, labelling, "match.points.0.weight");
    tear_down(b);
}

TEST(so_do_ours_through_the_fitted_pose)
{
    bench *b = set_up(OURS);
    check_gradients(b, (tp_patch_loss_settings){.rotation = 1}, "landmarks.weight");
    check_gradients(b, (tp_patch_loss_settings){.transformation = 1}, "pose.head.0.weight");
    check_gradients(b, (tp_patch_loss_settings){.drift = 1}, "match.points.0.weight");
    check_gradients(b, (tp_patch_loss_settings){.labelling = 1}, "match.head.0.weight");
    tear_down(b);
}

/* Of the top left corner of the 4x4 matrix, against the identity. */
static double rmse_from_identity(tp_pose T, size_t size)
{
    double rows[TP_POSE_ROWS], sum = 0;
    tp_pose_to_rows(rows, &T);
    for (size_t i = 0; i < 3; i++)
        for (size_t j = 0; j < size; j++)
            sum += pow(rows[4 * i + j] - (i == j), 2);
    return sqrt(sum / (double)(size * size));
}

static double true_probability(const tp_tensor *features, size_t width, size_t pair)
{
    double sum = 0, own = 0;
    for (size_t j = pair - pair % LENGTH; j < pair - pair % LENGTH + LENGTH; j++) {
        const float *a = features->data + pair * tp_width(features),
                    *b = features->data + (PAIRS + j) * tp_width(features);
        double squares = 0;
        for (size_t k = 0; k < width; k++)
            squares += pow(a[k] - b[k], 2);
        sum += exp(-sqrt(squares));
        own = j == pair ? exp(-sqrt(squares)) : own;
    }
    return own / sum;
}

TEST(the_published_loss_is_equations_12_to_15_as_written)
{
    bench *b = set_up(PUBLISHED);
    tp_patch_pass pass = forward(b, &b->settings.patch.loss);
    double sum = 0;
    for (size_t i = 0; i < BATCHES; i++) {
        tp_pose predicted = tp_pose_of_floats(pass.poses->data + i * TP_POSE_ROWS);
        tp_pose error = tp_pose_compose(tp_pose_inverse(predicted), b->truths[i]);
        sum += 100 * rmse_from_identity(error, 3) + 10 * rmse_from_identity(error, 4);
    }
    for (size_t pair = 0; pair < PAIRS; pair++)
        sum += 100 *
               (1 - true_probability(pass.features, tp_patchnet_match_width(&b->model.net), pair));
    assert_near(pass.loss->data[0], sum / BATCHES, 1e-5 * sum);
    tear_down(b);
}

TEST(the_published_network_has_the_papers_layers)
{
    static const size_t BLOCK[] = {3, 32, 64, 128, 128, 256},
                        POSE[] = {2 * (256 + 3), 256, 128, 128, 64, 32, 6};
    size_t count = 0;
    for (size_t i = 1; i < TP_COUNT(BLOCK); i++)
        count += 2 * (BLOCK[i - 1] + 1) * BLOCK[i];
    for (size_t i = 1; i < TP_COUNT(POSE); i++)
        count += (POSE[i - 1] + 1) * POSE[i];
    bench *b = set_up("base: patch-paper-shanghai\n");
    assert_int_equal(tp_parameters_count(&b->model.parameters), count);
    tear_down(b);
}

TEST(our_pose_turns_and_shifts_with_the_source)
{
    bench *b = set_up(OURS);
    tp_pose before = tp_pose_of_floats(forward(b, &b->settings.patch.loss).poses->data);
    const tp_pose T = tp_pose_from_euler(0, 0, 2.2, (tp_vec3d){40, -7, 3});
    for (size_t i = 0; i < PAIRS; i++)
        b->centres[i] = tp_pose_move(&T, b->centres[i]);
    for (tp_patch_point *p = b->points; p < b->points + PAIRS * POINTS; p++) {
        p->at = tp_pose_turn(&T, p->at);
        p->shape.normal = tp_scale(tp_pose_turn(&T, p->shape.normal), -1); /* it has no sign */
    }
    tp_pose after = tp_pose_of_floats(forward(b, &b->settings.patch.loss).poses->data);
    assert_same_pose(tp_pose_compose(after, T), before, 1e-3, 1e-2);
    tear_down(b);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_papers_losses_match_finite_differences_through_the_pose),
        cmocka_unit_test(so_do_ours_through_the_fitted_pose),
        cmocka_unit_test(the_published_loss_is_equations_12_to_15_as_written),
        cmocka_unit_test(the_published_network_has_the_papers_layers),
        cmocka_unit_test(our_pose_turns_and_shifts_with_the_source),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
