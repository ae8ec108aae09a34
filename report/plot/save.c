/* A figure as a file. */
#include <cairo-pdf.h>
#include <cairo-svg.h>
#include <png.h>

#include "core/files.h"
#include "report/plot/draw.h"

enum { DOTS_PER_INCH = 300, LONGEST_SIDE = 16000 };

static tp_status check_cairo(cairo_status_t status, const char *path, tp_context *ctx)
{
    if (status == CAIRO_STATUS_SUCCESS)
        return TP_OK;
    return TP_FAIL(ctx, status == CAIRO_STATUS_NO_MEMORY ? TP_ERROR_MEMORY : TP_ERROR_IO,
                   "%s: cannot draw: %s", path, cairo_status_to_string(status));
}

static cairo_status_t draw_on(cairo_surface_t *surface, const tp_figure *figure, double zoom)
{
    tp_canvas canvas = {.cr = cairo_create(surface)};
    cairo_scale(canvas.cr, zoom, zoom);
    tp_draw_figure(&canvas, figure);
    cairo_status_t status = canvas.failed ? CAIRO_STATUS_NO_MEMORY : cairo_status(canvas.cr);
    cairo_destroy(canvas.cr);
    return status;
}

/* Both writers leave a write error on the stream, for tp_output_close to name. */
static cairo_status_t put_vectors(void *stream, const unsigned char *bytes, unsigned size)
{
    fwrite(bytes, 1, size, stream);
    return CAIRO_STATUS_SUCCESS;
}

static void put_png(png_structp png, png_bytep bytes, size_t size)
{
    fwrite(bytes, 1, size, png_get_io_ptr(png));
}

static cairo_status_t write_vectors(FILE *stream, const tp_figure *figure, bool as_pdf)
{
    double width_pt, height_pt;
    tp_figure_size(&width_pt, &height_pt, figure);
    cairo_surface_t *surface =
        (as_pdf ? cairo_pdf_surface_create_for_stream
                : cairo_svg_surface_create_for_stream)(put_vectors, stream, width_pt, height_pt);
    if (as_pdf) /* the newest that pdflatex takes in without a warning */
        cairo_pdf_surface_restrict_to_version(surface, CAIRO_PDF_VERSION_1_5);
    else /* the default unit differs between versions of cairo */
        cairo_svg_surface_set_document_unit(surface, CAIRO_SVG_UNIT_PT);
    cairo_status_t status = draw_on(surface, figure, 1);
    cairo_surface_finish(surface);
    if (status == CAIRO_STATUS_SUCCESS)
        status = cairo_surface_status(surface);
    cairo_surface_destroy(surface);
    return status;
}

/* Without these two, libpng prints. */
static void png_failed(png_structp png, png_const_charp message)
{
    (void)message;
    png_longjmp(png, 1);
}

static void png_warned(png_structp png, png_const_charp message)
{
    (void)png;
    (void)message;
}

static bool encode_png(png_structp png, png_infop info, cairo_surface_t *image, double zoom)
{
    if (setjmp(png_jmpbuf(png)))
        return false;
    png_uint_32 height = (png_uint_32)cairo_image_surface_get_height(image);
    png_uint_32 per_metre = (png_uint_32)lround(zoom * 72 / 0.0254);
    png_set_IHDR(png, info, (png_uint_32)cairo_image_surface_get_width(image), height, 8,
                 PNG_COLOR_TYPE_RGB, PNG_INTERLACE_NONE, PNG_COMPRESSION_TYPE_DEFAULT,
                 PNG_FILTER_TYPE_DEFAULT);
    png_set_pHYs(png, info, per_metre, per_metre, PNG_RESOLUTION_METER);
    png_set_filter(png, 0, PNG_FILTER_NONE); /* flat colours: the fastest, and no larger */
    png_write_info(png, info);
    /* Cairo's pixels are native words, 0x00RRGGBB. */
    bool little_endian = __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__;
    png_set_filler(png, 0, little_endian ? PNG_FILLER_AFTER : PNG_FILLER_BEFORE);
    if (little_endian)
        png_set_bgr(png);
    size_t stride = (size_t)cairo_image_surface_get_stride(image);
    for (size_t row = 0; row < height; row++)
        png_write_row(png, cairo_image_surface_get_data(image) + row * stride);
    png_write_end(png, info);
    return true;
}

static cairo_status_t write_png(FILE *stream, const tp_figure *figure)
{
    double width_pt, height_pt;
    tp_figure_size(&width_pt, &height_pt, figure);
    double zoom = fmin(DOTS_PER_INCH / 72.0, LONGEST_SIDE / fmax(width_pt, height_pt));
    cairo_surface_t *image = cairo_image_surface_create(
        CAIRO_FORMAT_RGB24, (int)ceil(zoom * width_pt), (int)ceil(zoom * height_pt));
    cairo_status_t status = draw_on(image, figure, zoom);
    cairo_surface_flush(image);
    png_structp png = png_create_write_struct(PNG_LIBPNG_VER_STRING, NULL, png_failed, png_warned);
    png_infop info = png_create_info_struct(png);
    png_set_write_fn(png, stream, put_png, NULL);
    if (status == CAIRO_STATUS_SUCCESS && !(info && encode_png(png, info, image, zoom)))
        status = CAIRO_STATUS_NO_MEMORY;
    png_destroy_write_struct(&png, &info);
    cairo_surface_destroy(image);
    return status;
}

tp_status tp_figure_check_path(const char *path, tp_context *ctx)
{
    if (tp_path_ends_with(path, ".png") || tp_path_ends_with(path, ".svg") ||
        tp_path_ends_with(path, ".pdf"))
        return TP_OK;
    return TP_FAIL_INPUT(ctx, "%s: a plot's name must end in .png or .svg, or in .pdf", path);
}

tp_status tp_figure_save(const char *path, const tp_figure *figure, tp_context *ctx)
{
    TP_TRY(tp_figure_check_path(path, ctx));
    tp_output output;
    TP_TRY(tp_output_open(&output, path, ctx));
    cairo_status_t drawn =
        tp_path_ends_with(path, ".png")
            ? write_png(output.stream, figure)
            : write_vectors(output.stream, figure, tp_path_ends_with(path, ".pdf"));
    return tp_output_close(&output, check_cairo(drawn, path, ctx), ctx);
}
