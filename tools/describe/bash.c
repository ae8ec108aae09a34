#include <string.h>

#include "core/embedded.h"
#include "core/files.h"
#include "datasets/simulator/simulator.h"
#include "registration/correction/correct.h"
#include "registration/locate.h"
#include "registration/methods.h"
#include "tools/describe/describe.h"

static void add_words(tp_buffer *script, const char *const *words)
{
    for (; *words; words++)
        tp_buffer_printf(script, " %s", *words);
}

/* The built-in configs in one folder. */
static void add_configs(tp_buffer *script, const char *folder)
{
    for (const tp_embedded *file = tp_embedded_files; file->path; file++) {
        const char *name = tp_path_name(file->path);
        if ((size_t)(name - file->path) == strlen(folder) &&
            strncmp(file->path, folder, strlen(folder)) == 0)
            tp_buffer_printf(script, " %.*s", (int)strcspn(name, "."), name);
    }
}

static void add_operands(tp_buffer *script, const cli_command *command)
{
    if (command == &cli_train || command == &cli_eval || command == &cli_ablate)
        add_configs(script, "configs/");
    if (command == &cli_ablate)
        add_configs(script, "configs/ablations/");
    if (command == &cli_reproduce)
        add_configs(script, "configs/papers/");
    if (command == &cli_simulate)
        add_words(script, tp_scanner_names);
}

static void add_values(tp_buffer *script, const cli_command *command, const char *option)
{
    const bool method = strcmp(option, "method") == 0;
    for (size_t i = 0; method && i < TP_METHOD_COUNT; i++)
        if (command == &cli_register || (command == &cli_align && !tp_method_baselines[i]))
            tp_buffer_printf(script, " %s", tp_method_names[i]);
    for (size_t i = 0; method && command == &cli_locate && tp_map_kinds[i]; i++)
        add_words(script, tp_map_kinds[i]->methods);
    if (method && command == &cli_correct)
        add_words(script, tp_correct_method_names);
    if (strcmp(option, "kind") == 0)
        add_words(script, tp_map_kind_names);
    if (strcmp(option, "scene") == 0)
        add_words(script, tp_scene_names);
}

static void add_names(tp_buffer *script, const cli_option *option)
{
    for (; option && option->name; option++)
        tp_buffer_printf(script, " --%s", option->name);
}

static void add_command(tp_buffer *script, const cli_command *command)
{
    for (const cli_option *option = command->options; option && option->name; option++) {
        if (!option->value)
            continue;
        tp_buffer_printf(script, "    '%s --%s') words='", command->name, option->name);
        add_values(script, command, option->name);
        tp_buffer_printf(script, "' ;;\n");
    }
    tp_buffer_printf(script, "    '%s '*)\n        if [[ $word == -* ]]; then words='",
                     command->name);
    add_names(script, command->options);
    add_names(script, cli_common_options);
    tp_buffer_printf(script, "'\n        elif ((COMP_CWORD == 2)); then words='");
    add_operands(script, command);
    tp_buffer_printf(script, "'\n        fi ;;\n");
}

/* Where no word fits, the shell goes on to offer files. */
void describe_for_bash(tp_buffer *script)
{
    tp_buffer_printf(script, "# bash completion for trigpoint\n_trigpoint() {\n"
                             "    local word=${COMP_WORDS[COMP_CWORD]} words=\n"
                             "    ((COMP_CWORD == 1)) && words='--help --version");
    for (size_t i = 0; cli_commands[i]; i++)
        tp_buffer_printf(script, " %s", cli_commands[i]->name);
    tp_buffer_printf(script,
                     "' ||\n    case \"${COMP_WORDS[1]} ${COMP_WORDS[COMP_CWORD - 1]}\" in\n");
    for (size_t i = 0; cli_commands[i]; i++)
        add_command(script, cli_commands[i]);
    tp_buffer_printf(script, "    esac\n"
                             "    mapfile -t COMPREPLY < <(compgen -W \"$words\" -- \"$word\")\n"
                             "}\ncomplete -o default -F _trigpoint trigpoint\n");
}
