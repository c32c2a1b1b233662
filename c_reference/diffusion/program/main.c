/* Runs one case of a vector set through the reference, and writes every tap in the same form. */
#include <stdlib.h>
#include <string.h>

#include "adp.h"
#include "program/memh.h"

static const char usage[] = "usage: diffuse perona-malik|adp CASE WIDTHxHEIGHT OUT\n"
                            "  CASE  a case's folder in a vector set that has the memh format\n"
                            "  OUT   an empty folder, for TAP.memh";

typedef struct {
    dif_sample *words;
    size_t count;
    int bits;
    FILE *file;
} output;

typedef struct {
    bool pyramid;
    dif_config config;
    dif_shape shape;
    int steps; /* iterations, or the root level */
    int32_t weights[DIF_TABLE_SIZE(4)];
    uint16_t *pixels;
    dif_sample *chain[DIF_MAX_ITERATIONS + 1];
    adp_taps taps; /* Perona-Malik uses only `enhanced` */
    const char *folder;
    output outputs[DIF_MAX_ITERATIONS + 2];
    int output_count;
} job;

static size_t words_in(dif_shape shape)
{
    return shape.width * shape.height * shape.planes;
}

static void *frame_of(dif_shape shape, size_t word_size)
{
    void *memory = malloc(words_in(shape) * word_size);
    if (memory == NULL) {
        fail("no memory for a frame");
    }
    return memory;
}

static int32_t bounded(memh *in, int32_t least, int32_t most)
{
    const int32_t word = memh_read(in, 32, true);
    if (dsp_clamp(word, least, most) != word) {
        fail("%s: line %lu: %ld is outside %ld..%ld", in->path, in->line, (long)word, (long)least,
             (long)most);
    }
    return word;
}

static void read_constants(job *run, const char *folder)
{
    dif_config *config = &run->config;
    memh in;
    memh_open(&in, folder, "scalars");
    config->frac_bits = (int)bounded(&in, 0, 9);
    config->coef_bits = (int)bounded(&in, 4, 17);
    config->lut_frac_bits = (int)bounded(&in, 0, 4);
    config->rounding = (dsp_rounding)bounded(&in, DSP_HALF_UP, DSP_HALF_EVEN);
    config->black = bounded(&in, 0, 65534);
    config->white = bounded(&in, 1, 65535);
    config->window_gain = bounded(&in, 1, 32640);
    config->window_shift = (int)bounded(&in, -2, 22);
    run->steps = (int)bounded(&in, !run->pyramid, run->pyramid ? ADP_MAX_ROOT : DIF_MAX_ITERATIONS);
    run->shape.planes = run->pyramid ? 1 : (size_t)bounded(&in, 1, 3);
    memh_finish(&in);

    memh_open(&in, folder, "weights");
    for (int q = 0; q < DIF_TABLE_SIZE(config->lut_frac_bits); q++) {
        run->weights[q] = bounded(&in, 0, dsp_power(config->coef_bits - 2));
    }
    memh_finish(&in);
    config->weights = run->weights;
}

/* The memory and file of the tap NAME, or NAME_NUMBER unless the number is negative. */
static dif_sample *add_tap(job *run, const char *name, int number, dif_shape shape, int bits)
{
    char numbered[32];
    snprintf(numbered, sizeof numbered, "%s_%d", name, number);
    output *out = &run->outputs[run->output_count++];
    out->count = words_in(shape);
    out->bits = bits;
    out->file = memh_create(run->folder, number < 0 ? name : numbered);
    return out->words = frame_of(shape, sizeof *out->words);
}

static void add_taps(job *run)
{
    const int sample_bits = 8 + run->config.frac_bits;
    const dif_shape base = run->shape;
    adp_taps *taps = &run->taps;
    taps->level[0] = run->chain[0] = add_tap(run, "window", -1, base, sample_bits);
    taps->enhanced = add_tap(run, "enhanced", -1, base, 8);
    for (int n = 1; n <= run->steps; n++) {
        if (run->pyramid) {
            taps->level[n] = add_tap(run, "level", n, adp_shape(&base, n), sample_bits);
            taps->link[n - 1] = add_tap(run, "link", n - 1, adp_shape(&base, n - 1), 2);
        } else {
            run->chain[n] = add_tap(run, "diffusion", n, base, sample_bits);
        }
    }
    if (run->pyramid) {
        taps->segmented = add_tap(run, "segmented", -1, base, sample_bits);
        taps->edges = add_tap(run, "edges", -1, base, 1);
    }
}

static void run_frame(job *run, memh *input)
{
    for (size_t i = 0; i < words_in(run->shape); i++) {
        run->pixels[i] = (uint16_t)memh_read(input, 16, false);
    }
    if (!(run->pyramid ? adp_process(&run->config, &run->shape, run->steps, run->pixels, &run->taps)
                       : dif_perona_malik(&run->config, &run->shape, run->steps, run->pixels,
                                          run->chain, run->taps.enhanced))) {
        fail("the constants are outside the ranges of the contract");
    }
    for (const output *out = run->outputs; out < run->outputs + run->output_count; out++) {
        memh_write(out->file, out->bits, out->words, out->count);
    }
}

int main(int argc, char **argv)
{
    static job run; /* its memory lasts as long as the program */
    char set[FILENAME_MAX], more;
    if (argc != 5 || (strcmp(argv[1], "adp") != 0 && strcmp(argv[1], "perona-malik") != 0)) {
        fail("%s", usage);
    }
    if (sscanf(argv[3], "%5zux%5zu%c", &run.shape.width, &run.shape.height, &more) != 2 ||
        run.shape.width - 1 >= DIF_MAX_SIDE || run.shape.height - 1 >= DIF_MAX_SIDE) {
        fail("the size should be WIDTHxHEIGHT, from 1x1 to %dx%d", DIF_MAX_SIDE, DIF_MAX_SIDE);
    }
    run.pyramid = strcmp(argv[1], "adp") == 0;
    run.folder = argv[4];
    snprintf(set, sizeof set, "%s/..", argv[2]);
    read_constants(&run, memh_exists(argv[2], "scalars") ? argv[2] : set);
    run.pixels = frame_of(run.shape, sizeof *run.pixels);
    add_taps(&run);

    memh input;
    memh_open(&input, argv[2], "input");
    do {
        run_frame(&run, &input);
    } while (!memh_at_end(&input));
    memh_finish(&input);
    memh_keep_all();
    return 0;
}
