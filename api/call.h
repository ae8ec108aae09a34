/* One call of a command: its checked options, and the answer that it builds. tp_run_command and the
 * typed calls of trigpoint/registration.h both come through here. */
#ifndef TP_API_CALL_H
#define TP_API_CALL_H

#include "core/guard.h"
#include "core/json.h"
#include "core/team.h"
#include "datasets/crs/system.h"
#include "datasets/formats/reading.h"
#include "datasets/known.h"
#include "geometry/eigen.h"
#include "registration/methods/table.h"
#include "report/output_folders.h"
#include "trigpoint/registration.h"

enum { TP_MOST_OPTIONS = 32 };

typedef struct tp_call tp_call;

typedef struct {
    tp_command about;
    tp_status (*run)(tp_call *c);
    bool expands_folders; /* a folder among the operands stands for its clouds */
    bool has_target;      /* its last operand is one */
} tp_command_row;

/* Command X is `tp_X_command`, in commands/X.c. */
#define TP_COMMANDS(X) \
    X(register)        \
    X(align)           \
    X(index)           \
    X(locate)          \
    X(correct)         \
    X(describe)        \
    X(match) X(train) X(eval) X(compare) X(ablate) X(reproduce) X(simulate) X(info) X(convert)
#define TP_DECLARE_COMMAND(name) extern const tp_command_row tp_##name##_command;
TP_COMMANDS(TP_DECLARE_COMMAND)

/* For the rows of a table of options. */
#define TP_BETWEEN(low, high) .min = (low), .max = (high)
#define TP_WHOLE_BETWEEN(low, high) .whole = true, .min = (low), .max = (high)
#define TP_READING_OPTIONS                                                                       \
    {"columns", 0, "NAMES", .help = "columns of text, .bin or .npy, such as _,x,y,z,intensity"}, \
        {"units", 0, "U", .help = "m, cm, mm, ft or usft, for files that state none"},           \
    {                                                                                            \
        "range", 0, "MIN,MAX", .help = "keep the points this many metres from the scanner"       \
    }
#define TP_FORCE_OPTION                                                       \
    {                                                                         \
        "force", .help = "replace files that would be spared; never an input" \
    }

struct tp_answer {
    tp_outcome outcome;
    json_t *fields;
    tp_buffer text; /* its `failed` stands for a field that could not be added, too */
    char *json;
};

struct tp_call {
    const tp_command_row *command;
    tp_request request;
    char **operands;
    size_t operand_count;
    const tp_option *options[TP_MOST_OPTIONS]; /* the command's, then the common ones */
    tp_argument given[TP_MOST_OPTIONS];
    uint64_t seed;
    tp_reading readings[2]; /* the second is of a target, which may have its own units */
    tp_team *team;          /* NULL unless this is one of several ranks */
    tp_answer answer;
    tp_guard guard;
    tp_arena arena; /* until the call ends */
    tp_context *ctx;
};

/* call.c. These check each option against the command's table. Close the call whatever they return;
 * it must not move. Closing passes the status on. */
tp_status tp_call_open(tp_call *c, const tp_command_row *command, const tp_request *request,
                       tp_context *ctx);
tp_status tp_call_open_typed(tp_call *c, const tp_command_row *command, const tp_options *options,
                             tp_context *ctx);
tp_status tp_call_close(tp_call *c, tp_status status);

/* The option's value; "" for a switch that was given; NULL if it is absent. */
const char *tp_given(const tp_call *c, const char *name);
/* For an option that may be repeated: its value of that number, from 0; NULL after the last. */
const char *tp_given_again(const tp_call *c, const char *name, size_t number);
/* The call as a line for a shell, in its arena. */
const char *tp_command_line(tp_call *c);
double tp_given_number(const tp_call *c, const char *name, double otherwise);
size_t tp_given_count(const tp_call *c, const char *name, size_t otherwise);
/* Leaves `*index` alone for a NULL text. `choices` ends in NULL, and `what` names the text. */
tp_status tp_given_choice(size_t *index, tp_call *c, const char *what, const char *text,
                          const char *const *choices);
/* Fails if one of these options, between spaces, is given and does not apply. `why` follows its
 * name. */
tp_status tp_refuse_unless(bool applies, tp_call *c, const char *options, const char *why);
#define TP_FAIL_USAGE(c, ...) \
    ((c)->answer.outcome = TP_MISUSED, TP_FAIL_INPUT((c)->ctx, __VA_ARGS__))

/* arguments.c: options that several commands share. */
tp_status tp_read_readings(tp_call *c);
/* Reads "A,B" into two numbers. With `second_optional`, "A" leaves the second as it is. */
bool tp_parse_two_numbers(double numbers[2], const char *text, bool second_optional);
tp_status tp_read_method(const tp_method **method, tp_call *c);
tp_status tp_read_model(tp_model *model, tp_call *c, const tp_method *method);
/* Zeroed if the option is absent. */
tp_status tp_given_system(tp_coordinate_system *system, tp_call *c, const char *option);
/* Checks that a cloud can be written under this name, which may be NULL, and plans it. */
tp_status tp_plan_cloud(tp_call *c, const char *path);
/* Whether the option's value may be the first of a list of scans, as in `--merged *.pcd`, and
 * --force is not given. */
bool tp_name_may_be_forgotten(const tp_call *c, const char *option);
/* Adds the options for reading to the operands as KEY=VALUE, so that a run's config records them.
 */
tp_status tp_add_reading_keys(tp_call *c);
/* The same, but fails unless all the operands after the first are of that form. */
tp_status tp_read_assignments(tp_call *c);

/* commands/align_known.c: all that `align` is told of its scans. `grid` is that of --crs. */
tp_status tp_read_known(tp_known *known, tp_dataset *set, const tp_coordinate_system *grid,
                        tp_call *c);

/* commands/evaluation.c: all of `train` or of `eval`. */
tp_status tp_run_evaluation(tp_call *c, bool trains);

/* commands/network_info.c: `info` on a config or a model. */
bool tp_names_network(const char *operand);
tp_status tp_run_network_info(tp_call *c);

/* answer.c */
void tp_say(tp_call *c, const char *format, ...) TP_PRINTF(2, 3);
/* A line for the request's listener. */
void tp_note(const tp_call *c, const char *format, ...) TP_PRINTF(2, 3);
void tp_note_line(void *call, const char *line);
/* Fields of the answer. A value's reference is taken, and a list's is lent. */
void tp_set(tp_call *c, const char *key, json_t *value);
json_t *tp_set_list(tp_call *c, const char *key);
void tp_append(tp_call *c, json_t *list, json_t *value);
/* Sets "status", and with a reason also that and the outcome. Takes its reference. */
void tp_set_status(tp_call *c, bool ok, json_t *reason);
/* NULL if it is ok. */
json_t *tp_json_reason(const tp_call *c, bool ok, const char *reason);
json_t *tp_json_vector(tp_vec3d vector);
json_t *tp_json_pose(const tp_pose *T);
/* With the shift first, and then the turn. */
json_t *tp_json_covariance(const tp_small_matrix *covariance);
/* Not ok, with the identity and no metrics: what a typed call that fails leaves behind. */
void tp_results_clear(tp_result *results, size_t count);
void tp_result_set(tp_result *result, const tp_call *c, bool ok, const tp_pose *T,
                   const char *method, const char *reason);

#endif
