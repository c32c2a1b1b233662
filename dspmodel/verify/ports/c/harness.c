/* Runs a user's dspmodel_port() on one case, with every buffer guarded. It needs POSIX.
 *
 * usage: port WIDTH HEIGHT FRAMES STAGE (ROLE NAME WORDS)...
 * ROLE is c for a constant, i for an input or o for an output. NAME.i32 holds the words.
 *
 * A buffer ends at an inaccessible page, so one word too many faults at once. Another such page
 * lies before it, and the slack between the two is filled with a mark that must survive.
 */
#define _DEFAULT_SOURCE 1
#define _DARWIN_C_SOURCE 1

#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "dspmodel_port.h"

#define UNWRITTEN 0x5A5A5A5A /* too wide for any tap */
#define GUARD_BYTES ((size_t)1 << 20)
#define MAX_BUFFERS 512

typedef struct {
    char role;
    const char *name;
    size_t length;
    int32_t *slack, *words; /* the accessible pages start at `slack`, and end with `words` */
    FILE *file;
} buffer;

static buffer buffers[MAX_BUFFERS];
static size_t buffer_count;
static const char *stage;

static void give_up(const char *what, const char *name) {
    fprintf(stderr, "%s \"%s\"\n", what, name);
    exit(EXIT_FAILURE);
}

/* Safe in a signal handler. The host knows an overrun by the first word of this line. */
static void report_overrun(const char *what, const buffer *b) {
    const char *parts[] = {"\noverrun: ", what, b->name, "\n"};
    for (size_t n = 0; n < sizeof parts / sizeof *parts; n++) {
        if (write(STDERR_FILENO, parts[n], strlen(parts[n])) < 0) break;
    }
    _exit(EXIT_FAILURE);
}

static void on_fault(int number, siginfo_t *info, void *context) {
    const uintptr_t address = (uintptr_t)info->si_addr;
    (void)context;
    for (const buffer *b = buffers; b < buffers + buffer_count; b++) {
        const uintptr_t start = (uintptr_t)b->words, end = (uintptr_t)(b->words + b->length);
        if (address < (uintptr_t)b->slack - GUARD_BYTES || address >= end + GUARD_BYTES) continue;
        if (address < start) report_overrun("it went before the start of ", b);
        report_overrun(address < end ? "it wrote to the read-only " : "it went past the end of ", b);
    }
    signal(number, SIG_DFL);
    raise(number);
}

static void protect(const buffer *b, int access) {
    const size_t bytes = (size_t)(b->words + b->length - b->slack) * sizeof(int32_t);
    if (mprotect(b->slack, bytes, access) != 0) give_up("cannot guard", b->name);
}

static void open_buffer(buffer *b) {
    const size_t page = (size_t)sysconf(_SC_PAGESIZE);
    const size_t bytes = (b->length * sizeof(int32_t) / page + 1) * page;
    void *memory = mmap(NULL, bytes + 2 * GUARD_BYTES, PROT_NONE, MAP_PRIVATE | MAP_ANON, -1, 0);
    char path[256];
    if (memory == MAP_FAILED) give_up("no memory for", b->name);
    b->slack = (int32_t *)memory + GUARD_BYTES / sizeof(int32_t);
    b->words = b->slack + bytes / sizeof(int32_t) - b->length;
    snprintf(path, sizeof path, "%s.i32", b->name);
    b->file = fopen(path, b->role == 'o' ? "wb" : "rb");
    if (b->file == NULL) give_up("cannot open", path);
}

static void begin_frame(const buffer *b) {
    protect(b, PROT_READ | PROT_WRITE);
    for (int32_t *word = b->slack; word < b->words + b->length; word++) *word = UNWRITTEN;
    if (b->role == 'o') return;
    if (b->role == 'c') rewind(b->file);
    if (fread(b->words, sizeof(int32_t), b->length, b->file) != b->length) {
        give_up("cannot read", b->name);
    }
    protect(b, PROT_READ);
}

static void end_frame(const buffer *b) {
    if (b->role != 'o') return;
    for (const int32_t *word = b->slack; word < b->words; word++) {
        if (*word != UNWRITTEN) report_overrun("it went before the start of ", b);
    }
    if (fwrite(b->words, sizeof(int32_t), b->length, b->file) != b->length || fflush(b->file)) {
        give_up("cannot write", b->name);
    }
}

static const buffer *find(const char *roles, const char *name, const char *complaint) {
    for (const buffer *b = buffers; b < buffers + buffer_count; b++) {
        if (strchr(roles, b->role) && strcmp(b->name, name) == 0) return b;
    }
    give_up(complaint, name);
    return NULL;
}

const int32_t *dspmodel_input(const char *name) {
    return find("i", name, "this run has no input named")->words;
}

const int32_t *dspmodel_constant(const char *name) {
    return find("c", name, "this method has no constant named")->words;
}

int32_t *dspmodel_output(const char *name) {
    return find("o", name, "this run has no output named")->words;
}

size_t dspmodel_length(const char *name) { return find("ico", name, "nothing is named")->length; }

const char *dspmodel_stage(void) { return stage; }

int main(int argc, char **argv) {
    struct sigaction action;
    if (argc < 5 || argc > 5 + 3 * MAX_BUFFERS) give_up("bad arguments to", argv[0]);
    stage = argv[4];
    for (int n = 5; n + 2 < argc; n += 3) {
        buffer *b = &buffers[buffer_count++];
        b->role = argv[n][0];
        b->name = argv[n + 1];
        b->length = (size_t)strtoul(argv[n + 2], NULL, 10);
        open_buffer(b);
    }
    memset(&action, 0, sizeof action);
    action.sa_sigaction = on_fault;
    action.sa_flags = SA_SIGINFO;
    sigaction(SIGSEGV, &action, NULL);
    sigaction(SIGBUS, &action, NULL);

    for (int frame = 0; frame < atoi(argv[3]); frame++) {
        for (size_t n = 0; n < buffer_count; n++) begin_frame(&buffers[n]);
        dspmodel_port(atoi(argv[1]), atoi(argv[2]), frame);
        for (size_t n = 0; n < buffer_count; n++) end_frame(&buffers[n]);
    }
    return fopen("finished", "w") ? EXIT_SUCCESS : EXIT_FAILURE; /* the port did not call exit */
}
