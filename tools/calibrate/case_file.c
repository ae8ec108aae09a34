#include "tools/calibrate/case_file.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "core/files.h"

/* clang-format off */
#define COLUMNS(ROW) \
    ROW(size_t, set) ROW(size_t, pair) ROW(tp_trap_kind, kind) ROW(bool, is_result) \
    ROW(bool, accepted) ROW(double, error_m) ROW(double, error_deg) \
    ROW(double, precision.residual_m) ROW(double, precision.median_residual_m) \
    ROW(double, precision.stretches) \
    ROW(double, precision.dilution) ROW(float, features.voxel_m) ROW(int, features.degeneracy) \
    ROW(size_t, features.inliers) ROW(double, features.agreeing) \
    ROW(double, features.irregular) ROW(double, features.near_miss) \
    ROW(double, features.conflicts) ROW(double, features.ground_agreeing) \
    ROW(double, features.ground_near_miss) ROW(double, features.upright) \
    ROW(double, features.worse_conflict_share) ROW(double, features.weakest_agreeing) \
    ROW(double, features.possible) ROW(double, features.places) \
    ROW(double, features.chance_places) ROW(double, features.most_inliers) \
    ROW(double, features.overlap) ROW(double, features.rmse_m) \
    ROW(double, features.position_sigma_m) ROW(double, features.information.weight) \
    ROW(double, features.information.arm_squares)
/* clang-format on */

#define NAME(type, field) #field ","
#define READ(type, field) c.field = (type)next_number(&text);
#define WRITE(type, field) tp_buffer_printf(&text, "%.6g,", (double)c->field);

static const char HEADER[] = COLUMNS(NAME) "\n";

static double next_number(char **text)
{
    const double value = strtod(*text, text);
    *text += **text == ',';
    return value;
}

static tp_status read_lines(tp_verdict_cases *cases, FILE *file, const char *path, tp_context *ctx)
{
    char line[2048];
    if (!fgets(line, sizeof line, file) || strcmp(line, HEADER) != 0)
        return TP_FAIL_INPUT(ctx, "%s: its columns are not those of this program", path);
    while (fgets(line, sizeof line, file)) {
        tp_verdict_case c = {0};
        char *text = line;
        COLUMNS(READ)
        if (*text != '\n' || (size_t)c.kind >= TP_TRAP_KINDS)
            return TP_FAIL_INPUT(ctx, "%s: line %zu is no case", path, cases->count + 2);
        TP_TRY(tp_reserve(&cases->at, &cases->capacity, cases->count + 1, sizeof c, ctx));
        cases->at[cases->count++] = c;
    }
    return TP_OK;
}

tp_status read_cases(tp_verdict_cases *cases, const char *path, tp_context *ctx)
{
    FILE *file = fopen(path, "r");
    if (!file)
        return tp_is_file(path) ? TP_FAIL_INPUT(ctx, "%s: cannot be read", path) : TP_OK;
    const tp_status status = read_lines(cases, file, path, ctx);
    fclose(file);
    return status;
}

tp_status write_cases(const char *path, const tp_verdict_cases *cases, tp_context *ctx)
{
    tp_buffer text = {0};
    tp_buffer_printf(&text, "%s", HEADER);
    for (const tp_verdict_case *c = cases->at; c < cases->at + cases->count; c++) {
        COLUMNS(WRITE)
        tp_buffer_printf(&text, "\n");
    }
    const tp_status status = tp_write_file(path, &text, ctx);
    tp_buffer_free(&text);
    return status;
}
