/* A block and a loss of one's own, which a config then names. The program trains that network,
 * scores it, and registers a pair with it.
 *
 *     own_block CONFIG SCANS SOURCE TARGET RUN_FOLDER
 *
 * own_block.yaml is such a config. */
#include <stdio.h>

#include <trigpoint/trigpoint.h>

/* The block: generalised-mean pooling of [points, channels], with a learned power for each channel.
 * A power of one gives the mean, and a large one the max. */

static const char *declare_pool(tp_block *block, void *user)
{
    (void)user;
    const tp_shape in = tp_block_input(block, 0);
    if (in.rank != 2)
        return "it takes [points, channels]";
    tp_block_add_weights(block, "power", TP_SHAPE(in.size[1]), TP_OFFSET,
                         (float)tp_block_number(block, "power"), 0);
    tp_block_set_output(block, TP_SHAPE(in.size[1]), (double)(in.size[0] * in.size[1]));
    return NULL;
}

static tp_tensor *pool(tp_tape *tape, const tp_block *block, const tp_block_call *call, void *user)
{
    (void)user;
    tp_tensor *power = tp_block_weights(block, "power");
    tp_tensor *logs = tp_log(tape, tp_plus_number(tape, tp_relu(tape, call->in[0]), 1e-3f));
    tp_tensor *mean = tp_mean(tape, tp_exp(tape, tp_times(tape, logs, power)), 1);
    return tp_flatten(tape, tp_exp(tape, tp_divide(tape, tp_log(tape, mean), power)));
}

/* The loss: the mean squared distance from each anchor's descriptor to its positive's. */

static tp_tensor *closeness(tp_tape *tape, const tp_block *block, const tp_block_call *call,
                            void *user)
{
    (void)block, (void)user;
    const size_t half = tp_count(call->in[0]) / 2;
    tp_tensor *both = tp_reshape(tape, call->in[0], TP_SHAPE(2 * half));
    tp_tensor *gap =
        tp_minus(tape, tp_columns(tape, both, 0, half), tp_columns(tape, both, half, half));
    return tp_times_number(tape, tp_sum(tape, tp_times(tape, gap, gap), 0),
                           1 / (float)call->batch->pairs);
}

static bool run(const char *command, tp_request request, tp_context *ctx)
{
    tp_answer *answer;
    const bool done = tp_run_command(&answer, command, &request, ctx) == TP_OK;
    if (done)
        printf("%s: %s", command, tp_answer_text(answer));
    tp_answer_delete(answer);
    return done;
}

static bool train_and_use(char **argv, tp_context *ctx)
{
    char train[4096], test[4096], model[4096], config[4096], scores[4096];
    snprintf(train, sizeof train, "data.train=%s", argv[2]);
    snprintf(test, sizeof test, "data.test=%s", argv[2]);
    snprintf(model, sizeof model, "%s/model.safetensors", argv[5]);
    snprintf(config, sizeof config, "%s/config.yaml", argv[5]);
    snprintf(scores, sizeof scores, "%s/scores", argv[5]);
    const char *training[] = {argv[1], train}, *scoring[] = {config, test},
               *pair[] = {argv[3], argv[4]};
    const tp_argument to_run[] = {{.name = "output", .value = argv[5]}, {0}},
                      to_scores[] = {{.name = "output", .value = scores}, {0}},
                      with_model[] = {{.name = "model", .value = model}, {0}};
    return run("train", (tp_request){training, 2, .options = to_run}, ctx) &&
           run("eval", (tp_request){scoring, 2, .options = to_scores}, ctx) &&
           run("register", (tp_request){pair, 2, .options = with_model}, ctx);
}

int main(int argc, char **argv)
{
    static const tp_block_key POOL_KEYS[] = {{"power", 3}, {0}};
    static const tp_block_type POOL = {"power_mean", 1, POOL_KEYS, declare_pool, .forward = pool},
                               CLOSENESS = {"closeness", 1, .forward = closeness};
    tp_context *ctx = argc == 6 ? tp_context_new() : NULL;
    if (!ctx) {
        fputs("usage: own_block CONFIG SCANS SOURCE TARGET RUN_FOLDER\n", stderr);
        return 2;
    }
    const bool failed = tp_context_add_block(ctx, &POOL) || tp_context_add_loss(ctx, &CLOSENESS) ||
                        !train_and_use(argv, ctx);
    if (failed)
        fprintf(stderr, "%s\n", tp_context_message(ctx));
    tp_context_delete(ctx);
    return failed;
}
