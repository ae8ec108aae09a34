#include "trigpoint/network.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "autograd/gradient_check.h"
#include "layers/mlp.h"
#include "layers/model.h"
#include "train/step.h"

enum { LONGEST_NAME = 200 };

tp_status tp_network_new(tp_network **network, uint64_t seed, tp_context *ctx)
{
    *network = tp_alloc(1, sizeof **network);
    if (!*network)
        return TP_FAIL_MEMORY(ctx);
    **network = (tp_network){.is_custom = true, .random = tp_random_seeded(seed)};
    return TP_OK;
}

void tp_network_delete(tp_network *network)
{
    if (network)
        tp_parameters_free(&network->parameters);
    free(network);
}

static tp_status check_newcomer(const tp_network *network, const tp_parameter *added,
                                tp_context *ctx)
{
#define LETTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ"
    const char *name = added->name, *fault = tp_shape_fault(added->tensor.shape);
    if (!strspn(name, LETTERS) || name[strspn(name, LETTERS "0123456789._-")] ||
        strlen(name) > LONGEST_NAME)
        return TP_FAIL_INPUT(ctx,
                             "'%s': a name is a letter, and then up to %d letters, digits, '.', "
                             "'_' or '-'",
                             name, LONGEST_NAME - 1);
    if (fault)
        return TP_FAIL_INPUT(ctx, "%s: %s", name, fault);
    if (!isfinite(added->start.mean + added->start.spread))
        return TP_FAIL_INPUT(ctx, "%s: its starting values are not finite", name);
    for (const tp_parameter *p = network->parameters.first; p != added; p = p->next)
        if (strcmp(p->name, name) == 0)
            return TP_FAIL_INPUT(ctx, "%s: the network has that name already", name);
    return TP_OK;
}

/* Gives the tensors declared after `last` their numbers, or else takes them back. */
static tp_status admit(tp_network *network, tp_parameter *last, tp_context *ctx)
{
    tp_parameters *set = &network->parameters;
    tp_parameter **link = last ? &last->next : &set->first;
    tp_status status = set->arena.failed ? TP_FAIL_MEMORY(ctx) : TP_OK;
    for (const tp_parameter *p = *link; p && status == TP_OK; p = p->next)
        status = check_newcomer(network, p, ctx);
    if (status == TP_OK)
        status = tp_parameters_allocate(set, ctx);
    if (status != TP_OK) {
        *link = NULL;
        set->last = last;
        set->arena.failed = false;
        return status;
    }
    const tp_random stream = tp_random_fork(&network->random, network->added++);
    tp_parameters_randomise(&(tp_parameters){.first = *link}, &stream);
    return TP_OK;
}

tp_status tp_network_add(tp_tensor **tensor, tp_network *network, const char *name, tp_shape shape,
                         tp_parameter_role role, float mean, float spread, tp_context *ctx)
{
    tp_parameter *last = network->parameters.last;
    tp_tensor *added = tp_parameters_declare(&network->parameters, NULL, name, shape, role,
                                             (tp_start){mean, spread});
    const tp_status status = admit(network, last, ctx);
    *tensor = status == TP_OK ? added : NULL;
    return status;
}

tp_status tp_network_add_dense(tp_dense *dense, tp_network *network, const char *name,
                               size_t inputs, size_t outputs, tp_context *ctx)
{
    tp_parameter *last = network->parameters.last;
    const tp_dense added = tp_dense_declare(&network->parameters, name, inputs, outputs, 1);
    const tp_status status = admit(network, last, ctx);
    *dense = status == TP_OK ? added : (tp_dense){0};
    return status;
}

typedef struct {
    tp_loss *loss;
    void *user;
} objective;

static tp_tensor *first_loss(tp_tape *tape, void *user)
{
    const objective *o = user;
    return o->loss(tape, o->user, 0);
}

static tp_status prepare_gradients(tp_network *network, tp_context *ctx)
{
    if (tp_parameters_count(&network->parameters) == 0)
        return TP_FAIL_INPUT(ctx, "the network has no weights");
    const tp_status status = tp_parameters_enable_grads(&network->parameters, ctx);
    network->parameters.arena.failed = false; /* a later call may find the memory */
    return status;
}

tp_status tp_network_check_gradients(tp_network *network, tp_loss *loss, void *user,
                                     tp_context *ctx)
{
    TP_TRY(prepare_gradients(network, ctx));
    tp_tape tape;
    tp_tape_init(&tape, true);
    const tp_function function = {first_loss, &(objective){loss, user}, &tape};
    const tp_status status = tp_check_gradients(&function, &network->parameters, ctx);
    tp_tape_free(&tape);
    return status;
}

static tp_status step_loss(tp_tensor **loss, void *user, tp_tape *tape, size_t step,
                           tp_context *ctx)
{
    const objective *o = user;
    *loss = o->loss(tape, o->user, step);
    return tp_tape_check(tape, ctx);
}

static tp_status take_steps(tp_log_row *row, tp_stepper *stepper, size_t steps, tp_context *ctx)
{
    TP_TRY(tp_check_cancelled(ctx));
    for (size_t step = 0; step < steps; step++) {
        const double rate =
            tp_learning_rate(&stepper->optimiser.settings, step, (double)step / (double)steps);
        TP_TRY(tp_take_step(row, stepper, step, rate, ctx));
        if (!isfinite(row->loss) || !isfinite(row->gradient_norm))
            return TP_FAIL(ctx, TP_ERROR_NUMERIC,
                           "the loss or its gradient became NaN or infinite at step %zu", step);
        char detail[64];
        snprintf(detail, sizeof detail, "step %zu, loss %.3g", step + 1, row->loss);
        TP_TRY(tp_report_progress(
            ctx, &(tp_progress){"training", (double)(step + 1) / (double)steps, detail, -1}));
    }
    return TP_OK;
}

tp_status tp_network_train(double *last_loss, tp_network *network, tp_loss *loss, void *user,
                           const tp_training *training, tp_context *ctx)
{
    const tp_optimiser_settings settings = {
        TP_ADAMW,           training->learning_rate,
        TP_SCHEDULE_LINEAR, .weight_decay = training->weight_decay,
        .beta1 = 0.9,       .beta2 = 0.999,
        .epsilon = 1e-8,    .clip_norm = training->clip_norm};
    if (training->steps == 0 || !(settings.learning_rate > 0 && settings.learning_rate < 1e30) ||
        !(settings.weight_decay >= 0 && settings.weight_decay <= 100) || !(settings.clip_norm >= 0))
        return TP_FAIL_INPUT(ctx, "training needs steps and a learning_rate above zero, a "
                                  "weight_decay from 0 to 100, and a clip_norm of zero or more");
    TP_TRY(prepare_gradients(network, ctx));
    const tp_task task = {&(objective){loss, user}, &network->parameters, .loss = step_loss};
    tp_stepper stepper;
    tp_log_row row = {.loss = NAN};
    tp_status status = tp_stepper_init(&stepper, &task, &settings, TP_FP32, NULL, ctx);
    if (status == TP_OK)
        status = take_steps(&row, &stepper, training->steps, ctx);
    tp_stepper_free(&stepper);
    if (last_loss)
        *last_loss = row.loss;
    return status;
}
