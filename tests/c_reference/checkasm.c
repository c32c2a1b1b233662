/* Holds the tuned path to the reference on every tap: usage `checkasm SEED`.
 *
 * Every width from 1 to past two strips of tiles, heights about the number of lanes, the largest
 * sides, extreme values, and tables of noise. Each buffer of the tuned path starts as noise and
 * touches a page that faults, at one end or the other. Prints the first difference and exits 1.
 */
#define _DEFAULT_SOURCE
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "frame.h"
#include "native/native.h"
#include "native/peak.h"

enum { TAPS = 9 + ENH_MAX_LEVELS, ACCUMULATED = 1, ENHANCED = 7, ACTIVITY = 8, LEVELS = 12 };
enum { FRAMES = 2, TABLE = ENH_TABLE_SIZE(2), FULL_SCALE = 255 << 7 };

static const char *const names[TAPS] = {
    "window",   "accumulated", "row_lowpass", "lowpass",    "detail",     "e1",    "e2",
    "enhanced", "activity_0",  "activity_1",  "activity_2", "activity_3", "levels"};

static uint64_t seed;

static int32_t uniform(int32_t low, int32_t high)
{
    seed = seed * 6364136223846793005u + 1442695040888963407u;
    return low + (int32_t)((seed >> 33) % (uint64_t)(high - low + 1));
}

/* Each end of the range comes up one time in six. */
static int32_t extreme(int32_t low, int32_t high)
{
    const int32_t choice = uniform(0, 5);
    return choice == 0 ? low : choice == 1 ? high : uniform(low, high);
}

static struct {
    void *start;
    size_t length;
} mappings[TAPS + 2];
static int mapping_count;

static void *guarded(size_t size, bool at_end)
{
    const size_t page = (size_t)sysconf(_SC_PAGESIZE), inner = (size + page - 1) / page * page;
    char *start = mmap(NULL, inner + 2 * page, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (start == MAP_FAILED || mprotect(start + page, inner, PROT_READ | PROT_WRITE) != 0) {
        abort();
    }
    mappings[mapping_count].start = start;
    mappings[mapping_count++].length = inner + 2 * page;
    char *buffer = start + page + (at_end ? inner - size : 0);
    return memset(buffer, uniform(0, 255), size);
}

static void release_guarded(void)
{
    while (mapping_count > 0) {
        mapping_count--;
        munmap(mappings[mapping_count].start, mappings[mapping_count].length);
    }
}

static const enh_config *random_config(int32_t top)
{
    static enh_sample tables[2][TABLE];
    static enh_config c = {7, 15, 2, 1, DSP_HALF_UP, .table1 = tables[0], .table2 = tables[1]};
    c.black = uniform(0, 1) ? 0 : extreme(0, top - 1);
    c.white = uniform(0, 1) ? top : extreme(c.black + 1, top);
    const int32_t span = c.white - c.black;
    c.window_shift = 31 - __builtin_clz((unsigned)span);
    c.window_gain = (int32_t)((((int64_t)FULL_SCALE << c.window_shift) + span / 2) / span);
    c.k_accumulate = uniform(0, 1) ? 0 : extreme(512, 16384);
    c.k_lowpass = extreme(1, 32767);
    c.k_smooth = uniform(0, 1) ? 0 : extreme(1, 32767);
    c.mf_iterations = extreme(0, 8);
    c.segment_enhanced = uniform(0, 1);
    c.level_count = extreme(0, ENH_MAX_LEVELS);
    for (int n = 0; n < ENH_MAX_LEVELS; n++) {
        c.k_levels[n] = extreme(1, 32767);
    }
    const int32_t reach = uniform(0, 1) ? FULL_SCALE : FULL_SCALE / 16;
    for (int i = 0; i < 2 * TABLE; i++) {
        tables[i % 2][i / 2] = extreme(-reach, reach);
    }
    return &c;
}

/* Noise, full-scale flips, flat, or a quiet scene with spots. */
static void random_pixels(const enh_config *config, int32_t top, uint16_t *pixels, size_t count)
{
    const int32_t kind = uniform(0, 4), span = config->white - config->black;
    const int32_t base = extreme(config->black, config->white);
    for (size_t i = 0; i < count; i++) {
        const int32_t quiet = dsp_clamp(base + uniform(0, span / 16), 0, top);
        pixels[i] = (uint16_t)(kind == 0 || (kind == 3 && uniform(0, 40) == 0) ? extreme(0, top)
                               : kind == 1 ? uniform(0, 1) * top
                               : kind == 2 ? base
                                           : quiet);
    }
}

static void expect(const enh_frame *frame, const char *name, size_t at, int32_t want, int32_t got)
{
    if (want != got) {
        printf("%zux%zu: ", frame->width, frame->height);
        printf("%s[%zu] is %d, not %d\n", name, at, got, want);
        exit(1);
    }
}

static size_t tap_size(int tap)
{
    return tap == ENHANCED || tap == LEVELS ? 1 : 2;
}

static void compare(const enh_frame *frame, enh_sample **want, void **got)
{
    for (int tap = 0; tap < TAPS; tap++) {
        for (size_t i = 0; got[tap] && i < frame->width * frame->height; i++) {
            expect(frame, names[tap], i, want[tap][i],
                   tap_size(tap) == 1 ? ((uint8_t *)got[tap])[i] : ((int16_t *)got[tap])[i]);
        }
    }
}

#define TAPS_OF(t) \
    {t[0], t[1], t[2], t[3], t[4], t[5], t[6], t[7], {t[8], t[9], t[10], t[11]}, t[12]}

static void check_frame(const enh_frame *frame, native_workspace *work, const void *pixels,
                        size_t pixel_size, enh_sample **want, void **got)
{
    const enh_taps reference_taps = TAPS_OF(want);
    const native_taps taps = TAPS_OF(got);
    const bool own = uniform(0, 1);
    enh_statistics in = {extreme(0, 255), {0}}, measured;
    for (int n = 0; n < ENH_MAX_LEVELS; n++) {
        in.thresholds[n] = uniform(0, 3) ? uniform(1, 6) : extreme(1, 255);
    }
    if ((own && !enh_own_statistics(frame, &in)) ||
        !enh_process(frame, &in, &reference_taps, &measured)) {
        abort();
    }

    int32_t thresholds[ENH_MAX_LEVELS];
    const int16_t *last = frame->last ? taps.accumulated : NULL;
    const int32_t mf = native_acquire(work, pixels, pixel_size, last, &taps);
    native_filter(work, own ? mf : in.mf, &taps);
    native_segment(work, own ? NULL : in.thresholds, thresholds, &taps);

    compare(frame, want, got);
    expect(frame, "mf", 0, measured.mf, mf);
    for (int n = 0; n < frame->config->level_count; n++) {
        expect(frame, "thresholds", (size_t)n, measured.thresholds[n], thresholds[n]);
    }
}

static void check_size(size_t width, size_t height)
{
    const size_t count = width * height, pixel_size = (size_t)uniform(1, 2);
    const int32_t top = (1 << extreme(1, 8 * (int32_t)pixel_size)) - 1;
    const bool at_end = uniform(0, 1), all_taps = uniform(0, 2);
    const enh_config *config = random_config(top);
    if (!native_covers(config)) {
        puts("the tuned path does not cover this processor or config");
        exit(1);
    }

    enh_sample *want[TAPS];
    void *got[TAPS];
    for (int tap = 0; tap < TAPS; tap++) {
        const bool exists = tap < ACTIVITY + config->level_count || tap == LEVELS;
        const bool wanted = exists && (all_taps || tap == ACCUMULATED || uniform(0, 1));
        want[tap] = malloc(count * sizeof(enh_sample));
        got[tap] = wanted ? guarded(count * tap_size(tap), at_end) : NULL;
    }
    uint16_t *pixels = malloc(count * sizeof *pixels);
    uint8_t *input = guarded(count * pixel_size, at_end);
    void *memory = guarded(native_workspace_size(width, height), at_end);
    native_workspace *work = native_prepare(memory, config, width, height);
    static enh_sample lines[ENH_MEMORY_SIZE(ENH_MAX_SIDE)];
    enh_frame frame = {config, width, height, lines, pixels, NULL};

    for (int n = 0; n < FRAMES; n++) {
        random_pixels(config, top, pixels, count);
        for (size_t i = 0; i < count; i++) {
            memcpy(input + i * pixel_size, &pixels[i], pixel_size); /* both are little-endian */
        }
        check_frame(&frame, work, input, pixel_size, want, got);
        frame.last = want[ACCUMULATED];
    }
    for (int tap = 0; tap < TAPS; tap++) {
        free(want[tap]);
    }
    free(pixels);
    release_guarded();
}

/* Histograms that are level, tied or empty, or whose peak the sample cannot see. */
static void check_peak(void)
{
    const size_t vectors = (size_t)extreme(1, 2000), count = vectors * sizeof(bytes);
    uint8_t *bins = guarded(count, true);
    const int32_t kind = uniform(0, 3), low = extreme(0, 255), high = extreme(low, 255);
    const int32_t sparseness = extreme(1, 5000);
    for (size_t i = 0; i < count; i++) {
        bins[i] = (uint8_t)(kind == 0   ? uniform(low, high)
                            : kind == 1 ? low + (int32_t)i % (high - low + 1)
                            : kind == 2 ? (uniform(0, sparseness) ? 0 : uniform(low, high))
                                        : (uniform(low, high) + uniform(low, high)) / 2);
    }
    uint32_t counts[ENH_BINS] = {0};
    int32_t peak = 1;
    for (size_t i = 0; i < count; i++) {
        counts[bins[i]]++;
    }
    for (int32_t bin = 1; bin < ENH_BINS; bin++) {
        peak = counts[bin] > counts[peak] ? bin : peak;
    }
    const enh_frame label = {.width = count, .height = 1};
    expect(&label, "peak", 0, peak, native_peak((bytes *)(void *)bins, vectors));
    release_guarded();
}

int main(int argc, char **argv)
{
    static const size_t large[][2] = {{4096, 2}, {4095, 3},  {3969, 1}, {1, 4096},
                                      {9, 4095}, {640, 110}, {257, 256}};
    seed = argc > 1 ? strtoull(argv[1], NULL, 10) : 0;
    for (size_t width = 1; width <= 2 * LANES * TILE + 2 * TILE; width++) {
        check_size(width, 1 + width % 3);
        check_size(width, (size_t)uniform(4, LANES + 3));
    }
    for (size_t n = 0; n < sizeof large / sizeof *large; n++) {
        check_size(large[n][0], large[n][1]);
    }
    for (int n = 0; n < 200; n++) {
        check_peak();
    }
    puts("all equal");
    return 0;
}
