/* Times the networks alone, and prints one JSON object.
 *
 *     networks peak PRECISION                      small matrix products, on one thread
 *     networks describe                            the built-in GACM, from patches to descriptors
 *     networks step CONFIG SCANS RANKS PRECISION   steps of rank 0, with exchanges that cost
 * nothing
 *
 * The linker wraps tp_gemm, so that the matrix products are counted as they are run. */
#include <cblas.h>
#include <stdlib.h>
#include <string.h>

#include "autograd/gemm.h"
#include "core/statistics.h"
#include "tools/benchmarks/random_patches.h"
#include "train/run.h"

enum { FEWEST_ROUNDS = 4, MOST_ROUNDS = 60 };
static const double SECONDS = 2;

static atomic_size_t multiply_adds;
static size_t summed_bytes;

/* NOLINTBEGIN(bugprone-reserved-identifier): the linker's names */
void __real_tp_gemm(const tp_kernels *kernels, tp_product p);
void __wrap_tp_gemm(const tp_kernels *kernels, tp_product p);
void __wrap_tp_gemm(const tp_kernels *kernels, tp_product p)
{
    multiply_adds += p.m * p.n * (p.k + p.side_k);
    __real_tp_gemm(kernels, p);
}
/* NOLINTEND(bugprone-reserved-identifier) */

typedef tp_status work(void *user, size_t round, tp_context *ctx);

/* Prints the median time of a round after the first, and what a round did. */
static tp_status time_rounds(work *run, void *user, size_t items, tp_context *ctx)
{
    double seconds[MOST_ROUNDS];
    size_t count = 0;
    TP_TRY(run(user, 0, ctx));
    multiply_adds = summed_bytes = 0;
    for (double total = 0; count < FEWEST_ROUNDS || (total < SECONDS && count < MOST_ROUNDS);) {
        const double started = tp_seconds();
        TP_TRY(run(user, count + 1, ctx));
        total += seconds[count++] = tp_seconds() - started;
    }
    printf("{\"seconds\": %g, \"items\": %zu, \"flops\": %zu, \"bytes\": %zu, \"threads\": %d, "
           "\"kernels\": \"%s\", \"blas\": \"%s\"}\n",
           tp_quantile(seconds, count, 0.5), items, 2 * multiply_adds / count, summed_bytes / count,
           (int)tp_threads(), tp_kernels_best()->name, openblas_get_config());
    return TP_OK;
}

enum { ROWS = 768, INPUTS = 256, OUTPUTS = 128, REPEATS = 200 };

typedef struct {
    void (*kernel)(const tp_product *p);
    _Alignas(64) float a[ROWS * INPUTS], b[INPUTS * OUTPUTS], c[ROWS * OUTPUTS];
} multiplying;

static tp_status multiply(void *user, size_t round, tp_context *ctx)
{
    (void)round, (void)ctx;
    multiplying *m = user;
    for (size_t i = 0; i < REPEATS; i++)
        m->kernel(&(tp_product){ROWS, OUTPUTS, INPUTS, tp_by_rows(m->a, INPUTS),
                                tp_by_rows(m->b, OUTPUTS), m->c, .c_row = OUTPUTS});
    multiply_adds += (size_t)REPEATS * ROWS * INPUTS * OUTPUTS;
    return TP_OK;
}

static tp_status time_peak(const char *precision, tp_context *ctx)
{
    static multiplying m;
    m.kernel = strcmp(precision, "bf16") == 0 ? tp_kernels_best()->bf16_product
                                              : tp_kernels_best()->product;
    for (size_t i = 0; i < TP_COUNT(m.a); i++)
        m.a[i] = m.b[i % TP_COUNT(m.b)] = (float)(i % 7) - 3;
    return time_rounds(multiply, &m, 1, ctx);
}

typedef struct {
    tp_model model;
    tp_tape tape;
    tp_patches patches;
} describing;

static tp_status describe(void *user, size_t round, tp_context *ctx)
{
    (void)round;
    describing *d = user;
    tp_tape_reset(&d->tape);
    tp_model_forward(&d->tape, &d->model, d->patches);
    return tp_tape_check(&d->tape, ctx);
}

static tp_status time_descriptors(tp_context *ctx)
{
    enum { PATCHES = 128 }; /* as tp_model_describe takes them */
    static describing d;
    static tp_arena arena;
    TP_TRY(tp_model_load(&d.model, "builtin", "gacm", ctx));
    tp_tape_init(&d.tape, false);
    d.patches = random_patches(&arena, PATCHES, d.model.settings.patches.points);
    return arena.failed ? TP_FAIL_MEMORY(ctx) : time_rounds(describe, &d, PATCHES, ctx);
}

static size_t keep_own(void *user, size_t value)
{
    (void)user;
    return value;
}

static void send_nothing(void *user, void *bytes, size_t size, size_t from)
{
    (void)user, (void)bytes, (void)size, (void)from;
}

/* NOLINTNEXTLINE(readability-non-const-parameter): a transport's signature */
static void count_bytes(void *user, float *values, size_t count)
{
    (void)user;
    summed_bytes += count * sizeof *values;
}

/* At a rate of zero, since the other ranks' rows are missing. */
static tp_status step(void *user, size_t round, tp_context *ctx)
{
    return tp_take_step(&(tp_log_row){0}, user, round, 0, ctx);
}

static tp_status time_steps(char **words, tp_context *ctx)
{
    static tp_run run;
    static tp_stepper stepper;
    static char scans[TP_PATH_SIZE], precision[64];
    static tp_team team = {.ranks = {0, 0, keep_own, send_nothing, count_bytes, NULL}};
    team.ranks.size = strtoul(words[2], NULL, 10), team.ctx = ctx;
    snprintf(scans, sizeof scans, "data.train=%s", words[1]);
    snprintf(precision, sizeof precision, "train.precision=%s", words[3]);
    char *const overrides[] = {scans, precision, "data.validation_share=0"};
    TP_TRY(tp_run_open(&run, &(tp_run_request){words[0], overrides, 3, .folder = "unused"}, ctx));
    TP_TRY(tp_stepper_init(&stepper, &run.hooks, &run.settings.optimiser,
                           run.settings.train.precision, team.ranks.size > 1 ? &team : NULL, ctx));
    return time_rounds(step, &stepper, 1, ctx);
}

int main(int argc, char **argv)
{
    static tp_context ctx = {
        .message = "usage: networks peak PRECISION | describe | step CONFIG SCANS RANKS PRECISION"};
    tp_status status = TP_ERROR_INPUT;
    if (argc == 3 && strcmp(argv[1], "peak") == 0)
        status = time_peak(argv[2], &ctx);
    else if (argc == 2 && strcmp(argv[1], "describe") == 0)
        status = time_descriptors(&ctx);
    else if (argc == 6 && strcmp(argv[1], "step") == 0)
        status = time_steps(argv + 2, &ctx);
    if (status != TP_OK)
        fprintf(stderr, "%s\n", ctx.message);
    return status != TP_OK;
}
