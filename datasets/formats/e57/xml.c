#include "datasets/formats/e57/xml.h"

#include <expat.h>
#include <inttypes.h>
#include <string.h>

#include "core/buffer.h"

enum { LARGEST_XML = 256 << 20, LONGEST_TEXT = 1 << 20, DEEPEST = 64, MOST_NODES = 1000000 };

typedef struct {
    XML_Parser expat;
    tp_arena *arena;
    tp_e57_node *root, *current;
    size_t depth, kept_depth, nodes; /* `current` is at `kept_depth` */
    tp_buffer text;
    const char *fault;
    bool ended;
} builder;

const tp_e57_node *tp_e57_child(const tp_e57_node *node, const char *name)
{
    const tp_e57_node *child = node ? node->first : NULL;
    while (child && strcmp(child->name, name) != 0)
        child = child->next;
    return child;
}

const char *tp_e57_attribute(const tp_e57_node *node, const char *name)
{
    for (const char *key = node ? node->attributes : ""; *key;) {
        const char *value = key + strlen(key) + 1;
        if (strcmp(key, name) == 0)
            return value;
        key = value + strlen(value) + 1;
    }
    return NULL;
}

static void stop(builder *b, const char *fault)
{
    b->fault = b->ended ? b->fault : fault;
    b->ended = true;
    XML_StopParser(b->expat, XML_FALSE);
}

/* Of images only their presence matters, and of a scan only a few of its parts. */
static bool is_wanted(const builder *b, const char *name)
{
    if (b->depth == 3)
        return strcmp(b->current->name, "data3D") == 0 || !b->current->first;
    if (b->depth != 4)
        return true;
    return strcmp(b->current->parent->name, "data3D") == 0 &&
           (strcmp(name, "points") == 0 || strcmp(name, "pose") == 0 || strcmp(name, "name") == 0 ||
            strcmp(name, "colorLimits") == 0 || strcmp(name, "intensityLimits") == 0 ||
            strcmp(name, "acquisitionStart") == 0);
}

static const char *keep(builder *b, const char *bytes, size_t size)
{
    char *copy = TP_NEW_ZEROED(b->arena, char, size + 1);
    return copy ? memcpy(copy, bytes, size) : NULL;
}

static void on_start(void *user, const char *name, const char **attributes)
{
    builder *b = user;
    if (++b->depth > DEEPEST)
        stop(b, "elements are nested deeper than the limit of 64");
    if (b->ended || b->depth != b->kept_depth + 1 || !is_wanted(b, name))
        return;
    b->text.size = 0;
    tp_buffer_append(&b->text, name, strlen(name) + 1);
    for (; *attributes; attributes++)
        tp_buffer_append(&b->text, *attributes, strlen(*attributes) + 1);
    tp_e57_node *node = TP_NEW(b->arena, tp_e57_node, 1);
    const char *strings = b->text.failed ? NULL : keep(b, b->text.data, b->text.size);
    if (!node || !strings || ++b->nodes > MOST_NODES) {
        stop(b, "its scans have more elements than the limit of a million");
        return;
    }
    *node = (tp_e57_node){.name = strings,
                          .text = "",
                          .attributes = strings + strlen(name) + 1,
                          .line = XML_GetCurrentLineNumber(b->expat),
                          .parent = b->current};
    if (!b->current)
        b->root = node;
    else
        b->current->last = *(b->current->last ? &b->current->last->next : &b->current->first) =
            node;
    b->current = node;
    b->kept_depth++;
    b->text.size = 0;
}

static void on_text(void *user, const char *text, int size)
{
    builder *b = user;
    if (b->ended || b->depth != b->kept_depth || b->current->first)
        return;
    if (b->text.size + (size_t)size > LONGEST_TEXT)
        stop(b, "a text is longer than the limit of 1 MiB");
    else
        tp_buffer_append(&b->text, text, (size_t)size);
}

static void on_end(void *user, __attribute__((unused)) const char *name)
{
    builder *b = user;
    if (b->ended || b->depth-- != b->kept_depth)
        return;
    if (!b->current->first && b->text.size) {
        const char *text = b->text.data + strspn(b->text.data, " \t\r\n");
        size_t size = strlen(text);
        while (size && strchr(" \t\r\n", text[size - 1]))
            size--;
        b->current->text = keep(b, text, size);
    }
    b->current = b->current->parent;
    if (--b->kept_depth == 0)
        stop(b, NULL); /* some writers count padding as XML */
}

/* E57 has no use for one, and its entities could swell without bound. */
static void on_doctype(void *user, __attribute__((unused)) const char *name,
                       __attribute__((unused)) const char *system,
                       __attribute__((unused)) const char *public,
                       __attribute__((unused)) int has_subset)
{
    stop(user, "a document type is not allowed");
}

static tp_status parse(builder *b, tp_e57_pages *pages, tp_context *ctx)
{
    char bytes[16 << 10];
    XML_SetUserData(b->expat, b);
    XML_SetElementHandler(b->expat, on_start, on_end);
    XML_SetCharacterDataHandler(b->expat, on_text);
    XML_SetStartDoctypeDeclHandler(b->expat, on_doctype);
    bool going = true;
    for (uint64_t done = 0; going; done += sizeof bytes) {
        size_t size = (size_t)TP_MIN(pages->xml_size - done, sizeof bytes);
        bool last = done + size == pages->xml_size;
        TP_TRY(tp_e57_read(bytes, pages, pages->xml_at + done, size, "the XML", ctx));
        going = XML_Parse(b->expat, bytes, (int)size, last) == XML_STATUS_OK && !last;
    }
    if (b->arena->failed || b->text.failed || XML_GetErrorCode(b->expat) == XML_ERROR_NO_MEMORY)
        return TP_FAIL_MEMORY(ctx);
    if (b->fault || !b->ended)
        return TP_FAIL_INPUT(ctx, "%s: line %lu of its XML: %s", pages->source->path,
                             (unsigned long)XML_GetCurrentLineNumber(b->expat),
                             b->fault ? b->fault : XML_ErrorString(XML_GetErrorCode(b->expat)));
    return TP_OK;
}

tp_status tp_e57_read_xml(const tp_e57_node **root, tp_arena *arena, tp_e57_pages *pages,
                          tp_context *ctx)
{
    if (pages->xml_size > LARGEST_XML)
        return TP_FAIL_INPUT(ctx, "%s: %" PRIu64 " bytes of XML are more than the limit of %d",
                             pages->source->path, pages->xml_size, LARGEST_XML);
    builder b = {.expat = XML_ParserCreate(NULL), .arena = arena};
    if (!b.expat)
        return TP_FAIL_MEMORY(ctx);
    tp_status status = parse(&b, pages, ctx);
    *root = b.root;
    XML_ParserFree(b.expat);
    tp_buffer_free(&b.text);
    return status;
}
