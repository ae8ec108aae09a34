/* trigpoint/network.h, as a program that links the library uses it. */
#include <pthread.h>

#include "tests/support/support.h"
#include "trigpoint/trigpoint.h"

enum { ROWS = 40, INPUTS = 3 };
static const float TRUTH[INPUTS] = {0.5f, -2, 1};

typedef struct {
    tp_context *ctx;
    tp_network *network;
    tp_dense wide, last;
    float slope_error; /* put into the backward pass of `twice` */
    float loss_scale;
    size_t poisoned_step, reports;
    double loss;
    tp_status status;
} fit;

static void twice_backward(tp_tape *tape, const tp_node *node)
{
    float *grad = tp_grad(tape, node->in[0]);
    for (size_t i = 0; grad && i < tp_count(node->out); i++)
        grad[i] += *(const float *)node->saved * node->out->grad[i];
}

static tp_tensor *twice(tp_tape *tape, tp_tensor *x, float slope)
{
    TP_EXPECT(tape, x, "twice: no input");
    tp_tensor *out = tp_tensor_new(tape, x->shape);
    for (size_t i = 0; out && i < tp_count(x); i++)
        out->data[i] = 2 * x->data[i];
    return tp_record(tape, (tp_node){twice_backward, out, {x}, .saved = &slope}, sizeof slope);
}

static tp_tensor *forward(tp_tape *tape, const fit *f, tp_tensor *x)
{
    x = twice(tape, tp_linear(tape, x, NULL, f->wide.weight, f->wide.bias, false),
              2 + f->slope_error);
    return tp_linear(tape, x, NULL, f->last.weight, f->last.bias, false);
}

static tp_tensor *loss(tp_tape *tape, void *user, size_t step)
{
    const fit *f = user;
    tp_tensor *x = tp_tensor_new(tape, TP_SHAPE(ROWS, INPUTS));
    for (size_t i = 0; x && i < tp_count(x); i++)
        x->data[i] = step && step == f->poisoned_step ? NAN : sinf((float)(i * i + step));
    tp_tensor *truth = tp_constant(tape, TP_SHAPE(INPUTS, 1), TRUTH);
    tp_tensor *error =
        tp_minus(tape, forward(tape, f, x), tp_linear(tape, x, NULL, truth, NULL, false));
    return tp_times_number(tape, tp_sum(tape, tp_times(tape, error, error), 0),
                           f->loss_scale / ROWS);
}

static fit make(size_t width, uint64_t seed)
{
    fit f = {tp_context_new(), .loss_scale = 1};
    assert_ok(tp_network_new(&f.network, seed, f.ctx), f.ctx);
    assert_ok(tp_network_add_dense(&f.wide, f.network, "wide", INPUTS, width, f.ctx), f.ctx);
    assert_ok(tp_network_add_dense(&f.last, f.network, "last", width, 1, f.ctx), f.ctx);
    return f;
}

static void drop(fit *f)
{
    tp_network_delete(f->network);
    tp_context_delete(f->ctx);
}

static void *train(void *user)
{
    fit *f = user;
    const tp_training training = {.steps = 300, .learning_rate = 0.01};
    f->status = tp_network_train(&f->loss, f->network, loss, f, &training, f->ctx);
    return NULL;
}

TEST(the_check_finds_a_wrong_gradient_at_any_scale)
{
    fit f = make(5, 1);
    for (int power = -6; power <= 6; power += 3) {
        f.loss_scale = powf(10, (float)power);
        f.slope_error = 0;
        assert_ok(tp_network_check_gradients(f.network, loss, &f, f.ctx), f.ctx);
        f.slope_error = 0.1f;
        assert_fails(tp_network_check_gradients(f.network, loss, &f, f.ctx), f.ctx, "wide.weight[");
    }
    f.slope_error = 0;
    tp_tensor *idle;
    assert_ok(tp_network_add(&idle, f.network, "idle", TP_SHAPE(2), TP_OFFSET, 0, 1, f.ctx), f.ctx);
    assert_fails(tp_network_check_gradients(f.network, loss, &f, f.ctx), f.ctx,
                 "idle: no gradient");
    drop(&f);
}

TEST(a_trained_network_is_saved_loaded_and_run)
{
    fit f = make(5, 1), other = make(5, 2), wider = make(6, 1);
    train(&f);
    assert_ok(f.status, f.ctx);
    const char *path = test_path("fit.safetensors");
    assert_ok(tp_network_save(path, f.network, f.ctx), f.ctx);
    assert_ok(tp_network_load(other.network, path, f.ctx), f.ctx);
    tp_tape *tape;
    assert_ok(tp_tape_new(&tape, f.ctx), f.ctx);
    const tp_tensor *y =
        forward(tape, &other, tp_constant(tape, TP_SHAPE(1, INPUTS), (float[]){1, 1, 1}));
    assert_ok(tp_tape_check(tape, f.ctx), f.ctx);
    assert_near(y->data[0], TRUTH[0] + TRUTH[1] + TRUTH[2], 0.01);

    assert_null(forward(tape, &other, tp_tensor_new(tape, TP_SHAPE(1, INPUTS + 1))));
    assert_fails(tp_tape_check(tape, f.ctx), f.ctx, "linear");
    tp_tape_reset(tape);
    assert_null(tp_tensor_new(tape, TP_SHAPE(SIZE_MAX / 2 + 2, 2)));
    assert_fails(tp_tape_check(tape, f.ctx), f.ctx, "too large");
    tp_tape_delete(tape);

    const float before = wider.wide.weight->data[0];
    assert_fails(tp_network_load(wider.network, path, f.ctx), f.ctx, "fit.safetensors: the tensor");
    assert_near(wider.wide.weight->data[0], before, 0);
    drop(&f), drop(&other), drop(&wider);
}

TEST(mistakes_are_named_and_leave_the_network_usable)
{
    fit f = make(5, 1);
    tp_tensor *t;
    tp_dense dense;
    assert_fails(tp_network_add_dense(&dense, f.network, "last", 2, 2, f.ctx), f.ctx, "already");
    assert_fails(tp_network_add_dense(&dense, f.network, "none", 0, 2, f.ctx), f.ctx, "empty");
    assert_fails(tp_network_add(&t, f.network, "__metadata__", TP_SHAPE(1), TP_WEIGHT, 0, 1, f.ctx),
                 f.ctx, "a name is");
    assert_fails(tp_network_train(NULL, f.network, loss, &f, &(tp_training){.steps = 1}, f.ctx),
                 f.ctx, "learning_rate");
    assert_ok(tp_network_check_gradients(f.network, loss, &f, f.ctx), f.ctx);
    f.poisoned_step = 3;
    train(&f);
    assert_int_equal(f.status, TP_ERROR_NUMERIC);
    assert_contains(tp_context_message(f.ctx), "at step 3");
    assert_true(isfinite(f.wide.weight->data[0]));
    drop(&f);
}

static void cancel_halfway(void *user, const tp_progress *progress)
{
    fit *f = user;
    f->reports++;
    if (progress->fraction >= 0.5)
        tp_context_cancel(f->ctx);
}

TEST(training_reports_and_can_be_cancelled)
{
    fit f = make(5, 1);
    tp_context_listen(f.ctx, cancel_halfway, NULL, &f);
    train(&f);
    assert_int_equal(f.status, TP_ERROR_CANCELLED);
    assert_int_equal(f.reports, 150);
    tp_context_listen(f.ctx, NULL, NULL, NULL);
    tp_context_resume(f.ctx);
    train(&f);
    assert_ok(f.status, f.ctx);
    drop(&f);
}

TEST(networks_train_side_by_side_as_they_do_alone)
{
    enum { WIDTH = 600 };
    fit fits[] = {make(WIDTH, 1), make(WIDTH, 1), make(WIDTH, 1)};
    pthread_t thread;
    train(&fits[0]);
    assert_int_equal(pthread_create(&thread, NULL, train, &fits[1]), 0);
    tp_set_threads(1);
    train(&fits[2]);
    pthread_join(thread, NULL);
    for (size_t i = TP_COUNT(fits); i-- > 0; drop(&fits[i])) {
        assert_ok(fits[i].status, fits[i].ctx);
        assert_memory_equal(fits[i].last.weight->data, fits[0].last.weight->data,
                            WIDTH * sizeof(float));
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_check_finds_a_wrong_gradient_at_any_scale),
        cmocka_unit_test(a_trained_network_is_saved_loaded_and_run),
        cmocka_unit_test(mistakes_are_named_and_leave_the_network_usable),
        cmocka_unit_test(training_reports_and_can_be_cancelled),
        cmocka_unit_test(networks_train_side_by_side_as_they_do_alone),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
