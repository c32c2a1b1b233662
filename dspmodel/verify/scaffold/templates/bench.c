/* A self-checking bench for a port that implements dspmodel_port.h. Written by `dspmodel scaffold`.
 *
 *     cc -I. bench.c your_port.c -o bench && ./bench        (in this folder)
 *
 * It is C99 and needs only stdio and malloc, so it also runs on a target with semihosting. The exit
 * status is 0 for a pass. What the port gave is left in dumps/, for `dspmodel verify --dumps`.
 */
#include "harness.c"

#define MARGIN 64 /* words on each side of a buffer */
#define SHOWN 10  /* errors */

static unsigned long errors, compared;
static bool finished;

/* So that a port which calls exit(0) does not pass. */
static void check_finished(void) {
    if (finished) return;
    printf("FAIL: the bench did not reach its end\n");
    fflush(NULL);
    _Exit(EXIT_FAILURE);
}

static int32_t next_word(const buffer *b) {
    long word = 0;
    if (fscanf(b->data, "%ld", &word) != 1) give_up("the data ends early for", b->name);
    return (int32_t)word;
}

/* An output is required, optional or unchecked. Its mark is none of its expected words. */
static void open_buffer(buffer *b) {
    b->start = malloc((b->length + 2 * MARGIN) * sizeof(int32_t));
    if (b->start == NULL) give_up("no memory for", b->name);
    b->words = b->start + MARGIN;
    b->end = b->words + b->length + MARGIN;
    b->data = is(b, "unchecked") ? NULL : open_file("data/%s.%s.txt", b->name, "r");
    b->dump = NULL;
    if (is_output(b)) { /* a dump of an earlier run must not stay */
        char path[sizeof case_name + sizeof b->name + 32];
        snprintf(path, sizeof path, "dumps/%s/%s.csv", case_name, b->name);
        remove(path);
    }
}

static void close_buffer(buffer *b) {
    if (b->data) fclose(b->data);
    if (b->dump) fclose(b->dump);
    free(b->start);
}

static void begin_frame(buffer *b) {
    fill_with_mark(b);
    if (is(b, "constant")) rewind(b->data);
    for (unsigned long n = 0; !is_output(b) && n < b->length; n++) b->words[n] = next_word(b);
}

/* An optional tap is checked from the first frame in which the port touches it. */
static void compare(buffer *b, int frame) {
    const bool touched = !is_untouched(b, b->words, b->words + b->length);
    const bool given = touched || is(b, "required") || b->dump != NULL;
    if (given && b->dump == NULL) b->dump = open_file("dumps/%s/%s.csv", b->name, "w");
    for (unsigned long n = 0; n < b->length; n++) {
        const long expected = next_word(b), actual = b->words[n];
        if (!given) continue;
        fprintf(b->dump, "%ld\n", actual);
        compared++;
        if (actual != expected && errors++ < SHOWN) {
            printf("%s, case %s, frame %d, word %lu: expected %ld, got %ld%s\n", b->name, case_name,
                   frame, n, expected, actual, actual == b->mark ? " (never written)" : "");
        }
    }
}

static void end_frame(buffer *b, int frame) {
    if (!margins_are_untouched(b)) {
        printf("a write outside %s\n", b->name);
        exit(EXIT_FAILURE);
    }
    if (is_output(b) && !is(b, "unchecked")) compare(b, frame);
}

int main(void) {
    FILE *cases = fopen("data/cases.txt", "r");
    char narrowing[4096];
    int count = 0;
    atexit(check_finished);
    if (cases == NULL || fscanf(cases, "%d %127s %4095[^\r\n]", &count, stage, narrowing) != 3) {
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
