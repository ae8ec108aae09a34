#include "tests/support/support.h"
#include "train/optimiser.h"

enum { COUNT = 33001 }; /* more than one piece, and no multiple of a vector */
static tp_context ctx;

static double gradient_at(size_t step, size_t i)
{
    return (float)sin((double)(i + 1) * (double)(step + 1));
}

/* The update as Kingma and Ba, and Loshchilov and Hutter, write it. */
static double reference(double w, size_t i, const tp_optimiser_settings *s, double decay,
                        const double *norms)
{
    double m = 0, v = 0;
    for (size_t step = 0; step < 3; step++) {
        double g =
            gradient_at(step, i) * (s->clip_norm > 0 ? fmin(1, s->clip_norm / norms[step]) : 1);
        g += s->kind == TP_ADAM ? decay * w : 0;
        w -= s->kind == TP_ADAMW ? s->learning_rate * decay * w : 0;
        m = s->beta1 * m + (1 - s->beta1) * g;
        v = s->beta2 * v + (1 - s->beta2) * g * g;
        double t = (double)step + 1;
        w -= s->learning_rate * m / (1 - pow(s->beta1, t)) /
             (sqrt(v / (1 - pow(s->beta2, t))) + s->epsilon);
    }
    return w;
}

static void check(tp_optimiser_settings s, const tp_kernels *kernels)
{
    tp_parameters set = {0};
    tp_tensor *tensors[2];
    for (size_t k = 0; k < 2; k++)
        tensors[k] = tp_parameters_declare(&set, "layer", k ? "bias" : "weight", TP_SHAPE(COUNT),
                                           k ? TP_OFFSET : TP_WEIGHT, (tp_start){0.5f, 0});
    assert_ok(tp_parameters_allocate(&set, &ctx), &ctx);
    tp_parameters_randomise(&set, &(tp_random){0});
    tp_optimiser optimiser;
    assert_ok(tp_optimiser_init(&optimiser, &set, &s, &ctx), &ctx);
    optimiser.kernels = kernels;
    double norms[3];
    for (size_t step = 0; step < 3; step++) {
        double squares = 0;
        for (size_t i = 0; i < 2 * COUNT; i++) {
            tensors[i / COUNT]->grad[i % COUNT] = (float)gradient_at(step, i % COUNT);
            tensors[i / COUNT]->has_grad = true;
            squares += pow(gradient_at(step, i % COUNT), 2);
        }
        norms[step] = tp_gradient_norm(&optimiser);
        assert_near(norms[step], sqrt(squares), 1e-3);
        tp_optimiser_step(&optimiser, step, s.learning_rate, norms[step]);
    }
    for (size_t i = 0; i < 2 * COUNT; i += 5)
        assert_near(tensors[i / COUNT]->data[i % COUNT],
                    reference(0.5, i % COUNT, &s, i < COUNT ? s.weight_decay : 0, norms), 1e-5);
    tp_optimiser_free(&optimiser);
    tp_parameters_free(&set);
}

TEST(adam_and_adamw_follow_their_formulas)
{
    for (size_t set = 0; tp_kernels_available(set); set++)
        for (int i = 0; i < 4; i++)
            check((tp_optimiser_settings){i % 2 ? TP_ADAM : TP_ADAMW, 0.01, .weight_decay = 0.1,
                                          .beta1 = 0.9, .beta2 = 0.99, .epsilon = 1e-3,
                                          .clip_norm = i < 2 ? 0 : 10},
                  tp_kernels_available(set));
}

TEST(schedules_rise_and_fall)
{
    tp_optimiser_settings s = {
        .learning_rate = 2, .schedule = TP_SCHEDULE_CONSTANT, .warmup_steps = 4};
    assert_near(tp_learning_rate(&s, 0, 0), 0.5, 0);
    assert_near(tp_learning_rate(&s, 9, 0.9), 2, 0);
    s.schedule = TP_SCHEDULE_LINEAR;
    assert_near(tp_learning_rate(&s, 9, 0.75), 0.5, 1e-12);
    s.schedule = TP_SCHEDULE_COSINE;
    assert_near(tp_learning_rate(&s, 9, 1.0 / 3), 1.5, 1e-12);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(adam_and_adamw_follow_their_formulas),
        cmocka_unit_test(schedules_rise_and_fall),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
