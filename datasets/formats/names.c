#include "datasets/formats/names.h"

#include <stdio.h>
#include <string.h>

#include "core/number.h"

static const struct {
    tp_unit unit;
    const char *symbol, *keys;
} units[] = {
    {{"metre", 1}, "m", "m metre metres meter meters"},
    {{"foot", 0.3048},
     "ft",
     "ft foot feet ift intft intlft intfoot intfeet intlfoot intlfeet internationalft "
     "internationalfoot internationalfeet ftint ftintl footintl feetintl footinternational "
     "feetinternational"},
    {{"US survey foot", 1200.0 / 3937},
     "usft",
     "usft ftus sft usfoot usfeet footus feetus surveyfoot surveyfeet ussurveyft ussurveyfoot "
     "ussurveyfeet surveyft usf ussft ftussurvey feetussurvey footussurvey"},
    {{"millimetre", 0.001}, "mm", "mm millimetre millimetres millimeter millimeters"},
    {{"centimetre", 0.01}, "cm", "cm centimetre centimetres centimeter centimeters"},
    {{"kilometre", 1000}, "km", "km kilometre kilometres kilometer kilometers"},
    {{"inch", 0.0254}, "in", "in inch inches"},
    {{"yard", 0.9144}, "yd", "yd yard yards"},
    {{"degree", 0}, "deg", "deg degree degrees dd decimaldegrees \xc2\xb0 \xb0"},
    {{"radian", 0}, "rad", "rad radian radians"},
    {{"grad", 0}, "gon", "gon grad grads"},
};

static const struct {
    const char *name, *keys;
} common_names[] = {
    {"intensity", "intensity intensities scalarintensity"},
    {"gps_time", "gpstime scalargpstime"},
    {"classification", "classification scalarclassification"},
    {"return_number", "returnnumber scalarreturnnumber"},
    {"number_of_returns", "numberofreturns scalarnumberofreturns"},
    {"scan_angle", "scanangle scananglerank scalarscanangle scalarscananglerank"},
    {"scan_direction_flag", "scandirectionflag scalarscandirectionflag"},
    {"edge_of_flight_line", "edgeofflightline scalaredgeofflightline"},
    {"synthetic", "synthetic"},
    {"key_point", "keypoint"},
    {"withheld", "withheld"},
    {"overlap", "overlap"},
    {"class_flags", "classflags classificationflags"},
    {"scanner_channel", "scanchannel scannerchannel"},
    {"user_data", "userdata scalaruserdata"},
    {"point_source_id", "pointsourceid scalarpointsourceid"},
    {"nir", "nir infrared"},
    {"red", "red diffusered"},
    {"green", "green diffusegreen"},
    {"blue", "blue diffuseblue"},
    {"nx", "nx normalx normalsx normal0 normals0 normx"},
    {"ny", "ny normaly normalsy normal1 normals1 normy"},
    {"nz", "nz normalz normalsz normal2 normals2 normz"},
};

static tp_span make_key(char key[TP_NAME_SIZE], tp_span text)
{
    size_t size = 0;
    for (size_t i = 0; i < text.size && size + 1 < TP_NAME_SIZE; i++) {
        unsigned char c = (unsigned char)text.text[i], lower = c | 0x20;
        if (lower >= 'a' && lower <= 'z')
            key[size++] = (char)lower;
        else if ((c >= '0' && c <= '9') || c >= 0x80)
            key[size++] = (char)c;
    }
    key[size] = '\0';
    return (tp_span){key, size};
}

bool tp_parse_unit(tp_unit *unit, tp_span text)
{
    /* A unit without a name of ours is written as its length: "0.3047972654m". */
    double metres;
    char mark, storage[TP_NAME_SIZE];
    const char *end = text.text + text.size;
    const char *after = tp_scan_number(&metres, &mark, text.text, end, false);
    if (after && after + 1 == end && *after == 'm' && metres >= 1e-9 && metres <= 1e9) {
        *unit = (tp_unit){.metres = metres};
        snprintf(unit->name, TP_NAME_SIZE, "%.*s", TP_SHOW(text));
        return true;
    }
    tp_span key = make_key(storage, text);
    for (size_t i = 0; i < TP_COUNT(units); i++)
        if (tp_span_among(key, units[i].keys)) {
            *unit = units[i].unit;
            return true;
        }
    return false;
}

void tp_unit_symbol(char symbol[TP_NAME_SIZE], const tp_unit *unit)
{
    tp_unit known = *unit;
    if (!unit->name[0])
        known = TP_UNIT_METRE;
    else if (unit->metres == 0 && !tp_parse_unit(&known, (tp_span){unit->name, strlen(unit->name)}))
        known = TP_UNIT_DEGREE;
    for (size_t i = 0; i < TP_COUNT(units); i++)
        if (known.metres == 0 ? strcmp(known.name, units[i].unit.name) == 0
                              : fabs(units[i].unit.metres / known.metres - 1) < 1e-9) {
            snprintf(symbol, TP_NAME_SIZE, "%s", units[i].symbol);
            return;
        }
    memcpy(symbol + tp_print_exact(symbol, known.metres, false), "m", 2);
}

void tp_read_units_comment(tp_coordinate_system *system, tp_span comment, const char *path,
                           tp_context *ctx)
{
    comment = tp_span_trim(comment);
    size_t size = 0;
    while (size < comment.size && !strchr(" \t:=,;", comment.text[size]))
        size++;
    char key[TP_NAME_SIZE];
    if (!tp_span_among(make_key(key, (tp_span){comment.text, size}), "unit units"))
        return;
    while (size < comment.size && strchr(" \t:=,;", comment.text[size]))
        size++;
    comment = (tp_span){comment.text + size, comment.size - size};
    if (tp_parse_unit(&system->unit, comment))
        return;
    const tp_span whole = comment;
    if (tp_parse_unit(&system->unit, tp_span_word(&comment)))
        tp_parse_unit(&system->vertical_unit, tp_span_word(&comment));
    else if (whole.size)
        tp_warn_of_unknown_unit(whole, path, ctx);
}

void tp_warn_of_unknown_unit(tp_span text, const char *path, tp_context *ctx)
{
    tp_warn(ctx, "%s: '%.*s' names no unit that is known, so it is passed over", path,
            TP_SHOW(text));
}

void tp_write_units_comment(tp_buffer *text, const char *prefix, const tp_header *header)
{
    char level[TP_NAME_SIZE], vertical[TP_NAME_SIZE];
    tp_unit of_z = tp_height_unit(&header->system);
    tp_unit_symbol(level, &header->system.unit);
    tp_unit_symbol(vertical, &of_z);
    if (strcmp(level, vertical) != 0)
        tp_buffer_printf(text, "%sunits: %s %s\n", prefix, level, vertical);
    else if (strcmp(level, "m") != 0)
        tp_buffer_printf(text, "%sunits: %s\n", prefix, level);
}

tp_heading tp_parse_heading(tp_span text)
{
    tp_heading heading = {0};
    text = tp_span_trim(text);
    memcpy(heading.name, text.text, TP_MIN(text.size, TP_NAME_SIZE - 1));
    text = (tp_span){heading.name, strlen(heading.name)};
    /* The key ends at a bracket, or where the rest is a unit: "x_ft", "Height US ft". */
    size_t size = TP_MIN(text.size, 1);
    for (; size < text.size; size++) {
        tp_span rest = {text.text + size + 1, text.size - size - 1};
        if (strchr("([", text.text[size])) {
            rest.size = strcspn(rest.text, ")]");
            if (tp_span_count(&(uint64_t){0}, rest))
                continue; /* an index, as in "XYZ[0][m]" */
            heading.unknown_unit = rest.size && !tp_parse_unit(&heading.unit, rest);
            break;
        }
        if (strchr("_ /", text.text[size]) && tp_parse_unit(&heading.unit, rest))
            break;
    }
    make_key(heading.key, (tp_span){text.text, size});
    return heading;
}

size_t tp_heading_among(const tp_heading *heading, const char *keys)
{
    return tp_span_among((tp_span){heading->key, strlen(heading->key)}, keys);
}

const char *tp_common_name(const tp_heading *heading)
{
    for (size_t i = 0; i < TP_COUNT(common_names); i++)
        if (tp_heading_among(heading, common_names[i].keys))
            return common_names[i].name;
    return heading->name;
}

void tp_name_colours(tp_header *header)
{
    static const char *const names[] = {"red", "green", "blue"};
    tp_attribute *channels[3] = {0};
    for (size_t i = 0; i < header->attribute_count; i++) {
        const char *name = header->attributes[i].name;
        size_t letter = tp_span_among((tp_span){name, strlen(name)}, "r g b red green blue");
        if (letter > 3)
            return;
        if (letter)
            channels[letter - 1] = &header->attributes[i];
    }
    for (size_t k = 0; channels[0] && channels[1] && channels[2] && k < 3; k++)
        snprintf(channels[k]->name, TP_NAME_SIZE, "%s", names[k]);
}

void tp_safe_name(char safe[TP_NAME_SIZE], const char *name)
{
    tp_span whole = {name, strlen(name)};
    tp_heading heading = tp_parse_heading(whole);
    /* Left alone, these would be read back as a coordinate, as padding or as a unit. */
    bool misleads =
        tp_heading_among(&heading, "x y z") || tp_span_is(whole, "_") || strchr("([", name[0]);
    snprintf(safe, TP_NAME_SIZE, "%s%s", misleads ? "attribute_" : "", name);
    for (char *c = safe; *c; c++)
        if ((unsigned char)*c <= ' ' || strchr(",;|\"'#", *c) || (*c == '(' && !strchr(c, ')')))
            *c = '_';
}
