/* A command's result, as JSON and as text for a person. */
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "api/call.h"

void tp_say(tp_call *c, const char *format, ...)
{
    char text[2 * TP_PATH_SIZE + TP_MESSAGE_SIZE];
    va_list args;
    va_start(args, format);
    vsnprintf(text, sizeof text, format, args);
    va_end(args);
    tp_name_options(text, sizeof text, c->ctx);
    tp_buffer_printf(&c->answer.text, "%s", text);
}

void tp_note(const tp_call *c, const char *format, ...)
{
    char line[TP_MESSAGE_SIZE];
    va_list args;
    va_start(args, format);
    vsnprintf(line, sizeof line, format, args);
    va_end(args);
    tp_name_options(line, sizeof line, c->ctx);
    if (c->request.on_note)
        c->request.on_note(c->request.user, line);
}

void tp_note_line(void *call, const char *line)
{
    tp_note(call, "%s", line);
}

void tp_set(tp_call *c, const char *key, json_t *value)
{
    c->answer.text.failed |= json_object_set_new(c->answer.fields, key, value) != 0;
}

json_t *tp_set_list(tp_call *c, const char *key)
{
    tp_set(c, key, json_array());
    return json_object_get(c->answer.fields, key);
}

void tp_append(tp_call *c, json_t *list, json_t *value)
{
    c->answer.text.failed |= json_array_append_new(list, value) != 0;
}

void tp_set_status(tp_call *c, bool ok, json_t *reason)
{
    tp_set(c, "status", json_string(ok ? "ok" : "rejected"));
    if (!ok)
        tp_set(c, "reason", json_incref(reason));
    json_decref(reason);
    c->answer.outcome = ok ? TP_DONE : TP_REJECTED;
}

json_t *tp_json_reason(const tp_call *c, bool ok, const char *reason)
{
    char text[TP_MESSAGE_SIZE];
    snprintf(text, sizeof text, "%s", ok ? "" : reason);
    tp_name_options(text, sizeof text, c->ctx);
    return ok ? NULL : tp_json_text(text);
}

json_t *tp_json_vector(tp_vec3d vector)
{
    return json_pack("[ooo]", tp_json_number(vector.x), tp_json_number(vector.y),
                     tp_json_number(vector.z));
}

json_t *tp_json_pose(const tp_pose *T)
{
    double r[12];
    tp_pose_to_rows(r, T);
    return json_pack("[[ffff][ffff][ffff][ffff]]", r[0], r[1], r[2], r[3], r[4], r[5], r[6], r[7],
                     r[8], r[9], r[10], r[11], 0.0, 0.0, 0.0, 1.0);
}

void tp_results_clear(tp_result *results, size_t count)
{
    const tp_pose identity = tp_pose_identity();
    for (size_t i = 0; i < count; i++) {
        results[i] =
            (tp_result){.confidence = NAN, .overlap = NAN, .rmse_m = NAN, .uncertainty_m = NAN};
        tp_result_set(&results[i], NULL, false, &identity, "", "the call failed");
    }
}

void tp_result_set(tp_result *result, const tp_call *c, bool ok, const tp_pose *T,
                   const char *method, const char *reason)
{
    double rows[16] = {[15] = 1};
    tp_pose_to_rows(rows, T);
    memcpy(result->T, rows, sizeof rows);
    result->ok = ok;
    result->method = method;
    snprintf(result->reason, sizeof result->reason, "%s", ok ? "" : reason);
    if (c)
        tp_name_options(result->reason, sizeof result->reason, c->ctx);
}

tp_outcome tp_answer_outcome(const tp_answer *answer)
{
    return answer->outcome;
}

const char *tp_answer_json(const tp_answer *answer)
{
    return answer->json;
}

const char *tp_answer_text(const tp_answer *answer)
{
    return answer->text.size ? answer->text.data : "";
}

double tp_answer_number(const tp_answer *answer, const char *path)
{
    const json_t *value = tp_json_at(answer->fields, path);
    return json_is_number(value)    ? json_number_value(value)
           : json_is_boolean(value) ? (double)json_is_true(value)
                                    : NAN;
}

const char *tp_answer_string(const tp_answer *answer, const char *path)
{
    return json_string_value(tp_json_at(answer->fields, path));
}

size_t tp_answer_length(const tp_answer *answer, const char *path)
{
    return json_array_size(tp_json_at(answer->fields, path));
}

void tp_answer_delete(tp_answer *answer)
{
    if (!answer)
        return;
    json_decref(answer->fields);
    tp_buffer_free(&answer->text);
    free(answer->json);
    free(answer);
}

json_t *tp_json_covariance(const tp_small_matrix *covariance)
{
    json_t *rows = json_array();
    for (size_t i = 0; i < 6; i++) {
        json_t *row = json_array();
        for (size_t j = 0; j < 6; j++)
            json_array_append_new(row, tp_json_number(covariance->at[(i + 3) % 6][(j + 3) % 6]));
        json_array_append_new(rows, row);
    }
    return rows;
}
