/* All lettering. It reaches an SVG as outlines, so a figure looks the same without the font. */
#include <string.h>

#include "core/buffer.h"
#include "report/plot/draw.h"

/* Cairo and fontconfig keep caches of fonts until the process ends. They belong to the process,
 * which may draw with cairo too, so we must not tear them down. Fontconfig links its cache by
 * offsets, which LeakSanitizer cannot follow and takes for leaks. So what is allocated while
 * cairo looks up a font, and nothing else, is exempt from the leak check. */
#if defined(__has_feature) && !defined(__SANITIZE_ADDRESS__)
#if __has_feature(address_sanitizer)
#define CHECKS_LEAKS
#endif
#endif
#if defined(__SANITIZE_ADDRESS__) || defined(CHECKS_LEAKS)
#include <sanitizer/lsan_interface.h>
#define WITHOUT_LEAK_CHECK(call) (__lsan_disable(), (void)(call), __lsan_enable())
#else
#define WITHOUT_LEAK_CHECK(call) ((void)(call))
#endif

enum { LONGEST_TEXT = 400 }; /* bytes; more never fits a panel */

/* Call it after any change of cairo's matrix, which needs the font anew. */
static void use_font(cairo_t *cr, tp_lettering lettering)
{
    /* Unhinted, so that the PNG and the SVG have one layout. */
    cairo_font_options_t *options = cairo_font_options_create();
    cairo_font_options_set_hint_style(options, CAIRO_HINT_STYLE_NONE);
    cairo_font_options_set_hint_metrics(options, CAIRO_HINT_METRICS_OFF);
    cairo_font_options_set_antialias(options, CAIRO_ANTIALIAS_GRAY);
    cairo_set_font_options(cr, options);
    cairo_font_options_destroy(options);
    cairo_font_weight_t weight = lettering.bold ? CAIRO_FONT_WEIGHT_BOLD : CAIRO_FONT_WEIGHT_NORMAL;
    WITHOUT_LEAK_CHECK(cairo_select_font_face(cr, "DejaVu Sans", CAIRO_FONT_SLANT_NORMAL, weight));
    cairo_set_font_size(cr, lettering.size_pt);
    WITHOUT_LEAK_CHECK(cairo_get_scaled_font(cr));
}

static double advance(cairo_t *cr, const char *text)
{
    cairo_text_extents_t extents;
    cairo_text_extents(cr, text, &extents);
    return extents.x_advance;
}

static bool continues(char byte)
{
    return ((unsigned char)byte & 0xc0) == 0x80;
}

/* Blanks control characters, and the non-characters (U+FDD0 to U+FDEF, and the last two of each
 * plane) for which cairo would give up the whole figure. `text` is valid UTF-8. */
static void blank_unprintable(char *text)
{
    while (*text) {
        size_t length = 1;
        while (continues(text[length]))
            length++;
        unsigned code = (unsigned char)text[0] & (length == 1 ? 0x7fU : 0x7fU >> length);
        for (size_t i = 1; i < length; i++)
            code = code << 6 | ((unsigned char)text[i] & 0x3fU);
        if (code < 0x20 || (code & 0xfffe) == 0xfffe || (code >= 0xfdd0 && code <= 0xfdef))
            memset(text, ' ', length);
        text += length;
    }
}

/* Keeps about `keep` bytes from the two ends, which is where file names differ. */
static void elide(char shown[LONGEST_TEXT + 4], const tp_buffer *text, size_t keep)
{
    size_t head = keep / 2, tail = text->size - (keep - head);
    while (head > 0 && continues(text->data[head]))
        head--;
    while (continues(text->data[tail]))
        tail++;
    memcpy(shown, text->data, head);
    memcpy(shown + head, "…", sizeof "…");
    memcpy(shown + head + strlen("…"), text->data + tail, text->size - tail + 1);
}

/* The text as it will be drawn. Leaves the font set. */
static void prepare(char shown[LONGEST_TEXT + 4], tp_canvas *canvas, const char *text,
                    tp_lettering lettering)
{
    tp_buffer clean = {0};
    tp_buffer_append_utf8(&clean, text ? text : "");
    canvas->failed |= clean.failed;
    shown[0] = '\0';
    use_font(canvas->cr, lettering);
    if (!clean.failed) {
        blank_unprintable(clean.data);
        size_t keep = TP_MIN(clean.size, LONGEST_TEXT);
        if (keep == clean.size)
            memcpy(shown, clean.data, keep + 1);
        else
            elide(shown, &clean, keep);
        while (keep > 0 && lettering.limit_pt != 0 &&
               advance(canvas->cr, shown) > lettering.limit_pt)
            elide(shown, &clean, --keep);
    }
    tp_buffer_free(&clean);
}

double tp_text_width(tp_canvas *canvas, const char *text, tp_lettering lettering)
{
    char shown[LONGEST_TEXT + 4];
    prepare(shown, canvas, text, lettering);
    return advance(canvas->cr, shown);
}

void tp_draw_text(tp_canvas *canvas, const char *text, double x, double y, tp_lettering lettering)
{
    cairo_t *cr = canvas->cr;
    char shown[LONGEST_TEXT + 4];
    cairo_save(cr);
    cairo_translate(cr, x, y);
    if (lettering.upward)
        cairo_transform(cr, &(cairo_matrix_t){.yx = -1, .xy = 1});
    prepare(shown, canvas, text, lettering);
    double grey = lettering.white ? 1 : 0.1;
    cairo_set_source_rgb(cr, grey, grey, grey);
    cairo_move_to(cr, -lettering.align * advance(cr, shown), 0.365 * lettering.size_pt);
    cairo_show_text(cr, shown);
    cairo_new_path(cr);
    cairo_restore(cr);
}
