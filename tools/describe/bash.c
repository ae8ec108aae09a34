#include <string.h>

#include "core/embedded.h"
#include "core/files.h"
#include "datasets/simulator/simulator.h"
#include "registration/methods/table.h"
#include "registration/tasks/correct/correct.h"
#include "registration/tasks/locate/locate.h"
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

static void add_operands(tp_buffer *script, const tp_command *command)
{
    if (command == &tp_train_command.about || command == &tp_eval_command.about ||
        command == &tp_ablate_command.about)
        add_configs(script, "configs/");
    if (command == &tp_ablate_command.about)
        add_configs(script, "configs/ablations/");
    if (command == &tp_reproduce_command.about)
        add_configs(script, "configs/papers/");
    if (command == &tp_simulate_command.about)
        add_words(script, tp_scanner_names);
}

static void add_values(tp_buffer *script, const tp_command *command, const char *option)
{
    const bool method = strcmp(option, "method") == 0;
    for (size_t i = 0; method && tp_method_at(i); i++)
        if (command == &tp_register_command.about ||
            (command == &tp_align_command.about && !tp_method_at(i)->solve))
            tp_buffer_printf(script, " %s", tp_method_name_at(i));
    for (size_t i = 0; method && command == &tp_locate_command.about && tp_map_kinds[i]; i++)
        add_words(script, tp_map_kinds[i]->methods);
    if (method && command == &tp_correct_command.about)
        add_words(script, tp_correct_method_names);
    if (strcmp(option, "kind") == 0)
        add_words(script, tp_map_kind_names);
    if (strcmp(option, "scene") == 0)
        add_words(script, tp_scene_names);
    if (strcmp(option, "sensor") == 0)
        add_words(script, tp_sensor_names);
}

static void add_names(tp_buffer *script, const tp_option *option)
{
    for (; option && option->name; option++)
        tp_buffer_printf(script, " --%s", option->name);
}

static void add_command(tp_buffer *script, const tp_command *command)
{
    for (const tp_option *option = command->options; option && option->name; option++) {
        if (!option->value)
            continue;
        tp_buffer_printf(script, "    '%s --%s') words='", command->name, option->name);
        add_values(script, command, option->name);
        tp_buffer_printf(script, "' ;;\n");
    }
    tp_buffer_printf(script, "    '%s '*)\n        if [[ $word == -* ]]; then words='",
                     command->name);
    add_names(script, command->options);
    add_names(script, tp_common_options());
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
    for (size_t i = 0; tp_command_at(i); i++)
        tp_buffer_printf(script, " %s", tp_command_at(i)->name);
    tp_buffer_printf(script,
                     "' ||\n    case \"${COMP_WORDS[1]} ${COMP_WORDS[COMP_CWORD - 1]}\" in\n");
    for (size_t i = 0; tp_command_at(i); i++)
        add_command(script, tp_command_at(i));
    tp_buffer_printf(script, "    esac\n"
                             "    mapfile -t COMPREPLY < <(compgen -W \"$words\" -- \"$word\")\n"
                             "}\ncomplete -o default -F _trigpoint trigpoint\n");
}
