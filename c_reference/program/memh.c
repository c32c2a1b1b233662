#include "memh.h"

#include <ctype.h>
#include <errno.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#define MOST_OUTPUTS 16

static memh outputs[MOST_OUTPUTS];
static int output_count;

void fail(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    fputs("error: ", stderr);
    vfprintf(stderr, format, arguments);
    fputc('\n', stderr);
    va_end(arguments);
    for (int n = 0; n < output_count; n++) {
        if (outputs[n].file != NULL) {
            fclose(outputs[n].file);
        }
        remove(outputs[n].path);
    }
    exit(2);
}

static bool try_open(memh *stream, const char *folder, const char *name, const char *mode)
{
    const int length = snprintf(stream->path, sizeof stream->path, "%s/%s.memh", folder, name);
    if (length < 0 || (size_t)length >= sizeof stream->path) {
        fail("%s: the path is too long", folder);
    }
    stream->line = 1;
    stream->file = fopen(stream->path, mode);
    return stream->file != NULL;
}

bool memh_exists(const char *folder, const char *name)
{
    memh probe;
    return try_open(&probe, folder, name, "rb") && fclose(probe.file) == 0;
}

void memh_open(memh *in, const char *folder, const char *name)
{
    static const char byte_order_mark[] = "\xEF\xBB\xBF";
    char start[3];
    if (!try_open(in, folder, name, "rb")) {
        fail("%s: %s", in->path, strerror(errno));
    }
    if (fread(start, 1, 3, in->file) != 3 || memcmp(start, byte_order_mark, 3) != 0) {
        rewind(in->file);
    }
}

bool memh_at_end(memh *in)
{
    bool in_comment = false;
    for (int c; (c = getc(in->file)) != EOF;) {
        if (c == '\n') {
            in->line++;
            in_comment = false;
        } else if (c == '/' && !in_comment) {
            if (getc(in->file) != '/') {
                fail("%s: line %lu: only // comments are read here", in->path, in->line);
            }
            in_comment = true;
        } else if (!in_comment && !isspace(c)) {
            ungetc(c, in->file);
            return false;
        }
    }
    return true;
}

int32_t memh_read(memh *in, int bits, bool is_signed)
{
    const int64_t range = (int64_t)1 << bits;
    int64_t word = 0;
    int c;
    if (memh_at_end(in)) {
        fail("%s: line %lu: too few words; is the size right?", in->path, in->line);
    }
    while ((c = getc(in->file)) != EOF && c != '/' && !isspace(c)) {
        if (!isxdigit(c)) {
            fail("%s: line %lu: not a hexadecimal word", in->path, in->line);
        }
        word = 16 * word + (isdigit(c) ? c - '0' : tolower(c) - 'a' + 10);
        if (word >= range) {
            fail("%s: line %lu: the word is wider than %d bits", in->path, in->line, bits);
        }
    }
    ungetc(c, in->file);
    return (int32_t)(is_signed && word >= range / 2 ? word - range : word);
}

void memh_finish(memh *in)
{
    if (!memh_at_end(in)) {
        fail("%s: line %lu: too many words; is the size right?", in->path, in->line);
    }
    fclose(in->file);
}

FILE *memh_create(const char *folder, const char *name)
{
    memh *out = &outputs[output_count];
    if (memh_exists(folder, name)) {
        fail("%s/%s.memh exists already: give an empty folder", folder, name);
    }
    if (!try_open(out, folder, name, "wb")) {
        fail("%s: %s", out->path, strerror(errno));
    }
    output_count++;
    return out->file;
}

void memh_write(FILE *out, int bits, const int32_t *values, size_t count)
{
    const unsigned long mask = (1UL << bits) - 1;
    for (size_t i = 0; i < count; i++) {
        fprintf(out, "%0*lx\n", (bits + 3) / 4, (unsigned long)values[i] & mask);
    }
}

void memh_keep_all(void)
{
    for (int n = 0; n < output_count; n++) {
        const bool lost = (ferror(outputs[n].file) | fclose(outputs[n].file)) != 0;
        outputs[n].file = NULL;
        if (lost) {
            fail("%s: could not be written", outputs[n].path);
        }
    }
    output_count = 0;
}
