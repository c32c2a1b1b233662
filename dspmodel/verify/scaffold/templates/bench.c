/* A self-checking bench for a port that implements dspmodel_port.h. Written by `dspmodel scaffold`.
 *
 *     cc -I. bench.c your_port.c -o bench && ./bench        (in this folder)
 *
 * It is C99 and needs only stdio and malloc, so it also runs on a target with semihosting. The exit
 * status is 0 for a pass. What the port gave is left in dumps/, for `dspmodel verify --dumps`.
 */
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "dspmodel_port.h"

#define UNWRITTEN INT32_C(0x5A5A5A5A) /* too wide for any tap */
#define GUARD 64                      /* words on each side of a buffer, which must not change */
#define SHOWN 10                      /* errors */

typedef struct {
    char role[16]; /* constant, input; or for an output: required, optional, unchecked */
    char name[64];
    unsigned long length;
    int32_t *words;
    FILE *data, *dump;
} buffer;

static buffer *buffers;
static int buffer_count;
static char stage[64], case_name[80];
static unsigned long errors, compared;
static bool finished;

static void give_up(const char *what, const char *name) {
    printf("%s %s\n", what, name);
    exit(EXIT_FAILURE);
}

/* So that a port which calls exit(0) does not pass. */
static void check_finished(void) {
    if (finished) return;
    printf("FAIL: the bench did not reach its end\n");
    fflush(NULL);
    _Exit(EXIT_FAILURE);
}

static bool is(const buffer *b, const char *role) { return strcmp(b->role, role) == 0; }

static bool is_output(const buffer *b) { return !is(b, "constant") && !is(b, "input"); }

static FILE *open_file(const char *pattern, const char *name, const char *mode) {
    char path[200];
    FILE *file;
    snprintf(path, sizeof path, pattern, case_name, name);
    file = fopen(path, mode);
    if (file == NULL) give_up("cannot open", path);
    return file;
}

static int32_t next_word(const buffer *b) {
    long word = 0;
    if (fscanf(b->data, "%ld", &word) != 1) give_up("the data ends early for", b->name);
    return (int32_t)word;
}

static void open_buffer(buffer *b, FILE *cases) {
    if (fscanf(cases, "%15s %63s %lu", b->role, b->name, &b->length) != 3) {
        give_up("cannot read", "data/cases.txt");
    }
    b->words = malloc((b->length + 2 * GUARD) * sizeof(int32_t));
    if (b->words == NULL) give_up("no memory for", b->name);
    b->words += GUARD;
    b->data = is(b, "unchecked") ? NULL : open_file("data/%s.%s.txt", b->name, "r");
    b->dump = NULL;
    if (is_output(b)) { /* a dump of an earlier run must not stay */
        char path[200];
        snprintf(path, sizeof path, "dumps/%s/%s.csv", case_name, b->name);
        remove(path);
    }
}

static void close_buffer(const buffer *b) {
    if (b->data) fclose(b->data);
    if (b->dump) fclose(b->dump);
    free(b->words - GUARD);
}

static void begin_frame(const buffer *b) {
    for (int32_t *p = b->words - GUARD; p < b->words + b->length + GUARD; p++) *p = UNWRITTEN;
    if (is(b, "constant")) rewind(b->data);
    for (unsigned long n = 0; !is_output(b) && n < b->length; n++) b->words[n] = next_word(b);
}

static void check_guards(const buffer *b) {
    const int32_t *before = b->words - GUARD, *after = b->words + b->length;
    for (int n = 0; n < GUARD; n++) {
        if (before[n] != UNWRITTEN || after[n] != UNWRITTEN) give_up("a write outside", b->name);
    }
}

/* An optional tap is checked from the first frame in which the port touches it. */
static void compare(buffer *b, int frame) {
    bool given = is(b, "required") || b->dump != NULL;
    for (unsigned long n = 0; n < b->length; n++) given = given || b->words[n] != UNWRITTEN;
    if (given && b->dump == NULL) b->dump = open_file("dumps/%s/%s.csv", b->name, "w");
    for (unsigned long n = 0; n < b->length; n++) {
        const long expected = next_word(b), actual = b->words[n];
        if (!given) continue;
        fprintf(b->dump, "%ld\n", actual);
        compared++;
        if (actual != expected && errors++ < SHOWN) {
            printf("%s, case %s, frame %d, word %lu: expected %ld, got %ld%s\n", b->name, case_name,
                   frame, n, expected, actual, actual == UNWRITTEN ? " (never written)" : "");
        }
    }
}

static void run_case(FILE *cases) {
    int width, height, frames;
    if (fscanf(cases, "%79s %d %d %d %d", case_name, &width, &height, &frames, &buffer_count) != 5) {
        give_up("cannot read", "data/cases.txt");
    }
    buffers = malloc((size_t)buffer_count * sizeof *buffers);
    if (buffers == NULL) give_up("no memory for", case_name);
    for (int n = 0; n < buffer_count; n++) open_buffer(&buffers[n], cases);
    for (int frame = 0; frame < frames; frame++) {
        for (int n = 0; n < buffer_count; n++) begin_frame(&buffers[n]);
        dspmodel_port(width, height, frame);
        for (buffer *b = buffers; b < buffers + buffer_count; b++) {
            check_guards(b);
            if (is_output(b) && !is(b, "unchecked")) compare(b, frame);
        }
    }
    for (int n = 0; n < buffer_count; n++) close_buffer(&buffers[n]);
    free(buffers);
}

static const buffer *find(const char *name) {
    for (const buffer *b = buffers; b < buffers + buffer_count; b++) {
        if (strcmp(b->name, name) == 0) return b;
    }
    give_up("nothing is named", name);
    return NULL;
}

const int32_t *dspmodel_input(const char *name) {
    if (!is(find(name), "input")) give_up("this run has no input named", name);
    return find(name)->words;
}

const int32_t *dspmodel_constant(const char *name) {
    if (!is(find(name), "constant")) give_up("this method has no constant named", name);
    return find(name)->words;
}

int32_t *dspmodel_output(const char *name) {
    if (!is_output(find(name))) give_up("this run has no output named", name);
    return find(name)->words;
}

size_t dspmodel_length(const char *name) { return (size_t)find(name)->length; }

const char *dspmodel_stage(void) { return strcmp(stage, "-") == 0 ? "" : stage; }

int main(void) {
    FILE *cases = fopen("data/cases.txt", "r");
    char narrowing[4096];
    int count = 0;
    atexit(check_finished);
    if (cases == NULL || fscanf(cases, "%d %63s %4095[^\r\n]", &count, stage, narrowing) != 3) {
        give_up("cannot read", "data/cases.txt");
    }
    for (int n = 0; n < count; n++) run_case(cases);
    fclose(cases);
    finished = true;
    if (errors != 0 || compared == 0) {
        printf("FAIL: %lu errors in %lu words\n", errors, compared);
        return EXIT_FAILURE;
    }
    printf("PASS: %lu words in %d cases matched exactly", compared, count);
    if (strcmp(narrowing, "-") != 0) printf("; narrowed by %s", narrowing);
    printf("\n");
    return EXIT_SUCCESS;
}
