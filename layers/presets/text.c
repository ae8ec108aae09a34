#include <stdio.h>
#include <string.h>

#include "core/number.h"
#include "layers/presets/presets.h"

tp_yaml_value tp_yaml_number(double number)
{
    tp_yaml_value out = {""};
    tp_print_exact(out.text, number, false);
    return out;
}

tp_yaml_value tp_yaml_list(const tp_counts *list, size_t count)
{
    tp_yaml_value out = {"["};
    for (size_t i = 0, used = 1; i < count; i++, used = strlen(out.text))
        snprintf(out.text + used, sizeof out.text - used, "%zu%s", list->items[i],
                 i + 1 < count ? ", " : "]");
    return out;
}

const char *tp_yaml_flag(bool flag)
{
    return flag ? "true" : "false";
}

const char *tp_yaml_norm(tp_norm_kind kind)
{
    return kind == TP_NORM_BATCH ? "batch" : kind == TP_NORM_LAYER ? "layer" : "none";
}
