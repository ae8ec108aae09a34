/* What every command shares: parsed arguments, the answer, and the exit codes. */
#ifndef TP_TOOLS_COMMANDS_CLI_H
#define TP_TOOLS_COMMANDS_CLI_H

#include <stdint.h>

#include "core/guard.h"
#include "core/json.h"
#include "core/memory.h"
#include "core/team.h"
#include "datasets/formats/reader.h"
#include "geometry/pose.h"

enum { CLI_DONE = 0, CLI_ERROR = 1, CLI_USAGE = 2, CLI_REJECTED = 3 };
enum { CLI_MAX_OPTIONS = 32 };

typedef struct cli cli;

typedef struct {
    const char *name;  /* without its dashes; NULL ends a table */
    char letter;       /* the short form, or 0 */
    const char *value; /* what --help calls its value; NULL for a switch */
    const char *help;
    bool required;
} cli_option;

/* Rows for the table of a command that reads clouds, and of one that writes. */
#define CLI_READING_OPTIONS                                                                     \
    {"columns", 0, "NAMES", "columns of text, .bin or .npy, such as _,x,y,z,intensity", false}, \
        {"units", 0, "U", "m, cm, mm, ft or usft, for files that state none", false},           \
    {                                                                                           \
        "range", 0, "MIN,MAX", "keep the points this many metres from the scanner", false       \
    }
#define CLI_FORCE_OPTION                                                              \
    {                                                                                 \
        "force", 0, NULL, "replace files that would be spared; never an input", false \
    }

typedef struct {
    const char *name, *operands, *summary;
    const char *examples; /* whole lines, for --help */
    size_t min_operands, max_operands;
    bool expands_folders;      /* a folder among the operands stands for its clouds */
    bool has_target;           /* its last operand is one */
    const cli_option *options; /* may be NULL */
    tp_status (*run)(cli *c);
} cli_command;

struct cli {
    const cli_command *command;
    char **operands;
    size_t operand_count;
    const cli_option *options[CLI_MAX_OPTIONS]; /* the command's, then the common ones */
    const char *values[CLI_MAX_OPTIONS];
    bool before_operand[CLI_MAX_OPTIONS]; /* an operand came right after the value */
    bool json, quiet;
    uint64_t seed;
    tp_reading readings[2]; /* the second is of a target, which may have its own --units */
    json_t *answer;         /* printed with --json */
    int exit_code;          /* a command sets CLI_REJECTED here */
    tp_arena arena;         /* until the command ends */
    tp_context *ctx;
    tp_team *team; /* NULL unless this is one of several ranks */
};

/* Reads the arguments after the command's name. */
tp_status cli_parse(cli *c, int argc, char **argv);
void cli_print_help(const cli *c);

/* The option's value; "" for a switch that was given; NULL if it is absent. */
const char *cli_value(const cli *c, const char *name);
/* These leave `*value` alone if the option is absent. */
tp_status cli_number(double *value, cli *c, const char *name, double min, double max);
tp_status cli_count(size_t *value, cli *c, const char *name, size_t min, size_t max);
/* `choices` ends in NULL. `what` names the argument in the message. */
tp_status cli_choose(size_t *index, cli *c, const char *what, const char *text,
                     const char *const *choices);
/* Fails with exit code 2. */
#define CLI_FAIL_USAGE(c, ...) ((c)->exit_code = CLI_USAGE, TP_FAIL_INPUT((c)->ctx, __VA_ARGS__))

/* Sets `readings`. */
tp_status cli_read_readings(cli *c);
/* Zeroed if the option is absent. */
tp_status cli_read_system(tp_coordinate_system *system, cli *c, const char *option);
/* Checks that a cloud can be written under this name, which may be NULL, and plans it. */
tp_status cli_guard_cloud(cli *c, const char *path);
/* Whether the option's value may be the first of a list of scans, as in `--merged *.pcd`, and
 * --force is not given. */
bool cli_name_may_be_forgotten(const cli *c, const char *option);

/* The result for a person; silent with --json. */
void cli_say(const cli *c, const char *format, ...) TP_PRINTF(2, 3);
/* Adds a field to the JSON answer, and takes the value's reference. */
void cli_set(cli *c, const char *key, json_t *value);
json_t *cli_json_vector(tp_vec3d vector);
json_t *cli_json_pose(const tp_pose *T);

#endif
