/* What the tuned path covers, and the layout of its memory. */
#include "workspace.h"

#define LINE_COUNT (4 + 2 * ENH_MAX_LEVELS)
#define ALIGNMENT 64

bool native_covers(const enh_config *config)
{
    return v_available() && enh_config_is_valid(config) && config->frac_bits == FRAC_BITS &&
           config->coef_bits == COEF_BITS && config->lut_frac_bits == LUT_FRAC_BITS &&
           config->bin_frac_bits == BIN_FRAC_BITS && config->rounding == DSP_HALF_UP;
}

size_t native_workspace_size(size_t width, size_t height)
{
    const wavefront front = wavefront_of(width, height);
    const size_t plane = front.lines * front.strip / 2;
    const size_t vectors = (3 + ENH_MAX_LEVELS) * plane + LINE_COUNT * front.strip;
    return ALIGNMENT + sizeof(native_workspace) + vectors * sizeof(words);
}

static void *take(char **memory, size_t vectors)
{
    void *taken = *memory;
    *memory += vectors * sizeof(words);
    return taken;
}

native_workspace *native_prepare(void *memory, const enh_config *config, size_t width,
                                 size_t height)
{
    native_workspace *work = (void *)((char *)memory + -(uintptr_t)memory % ALIGNMENT);
    char *rest = (char *)(work + 1);
    work->config = config;
    work->front = wavefront_of(width, height);
    const size_t strip = work->front.strip;
    work->plane_size = work->front.lines * strip / 2;

    work->line = take(&rest, strip);
    work->detail = take(&rest, strip);
    work->lowpass.above = take(&rest, strip);
    work->smoothed.above = take(&rest, strip);
    for (int n = 0; n < ENH_MAX_LEVELS; n++) {
        work->blurred[n].above = take(&rest, strip);
        work->activity[n].above = take(&rest, strip);
    }
    work->x = take(&rest, 2 * work->plane_size);
    work->greys = take(&rest, work->plane_size);
    for (int n = 0; n < ENH_MAX_LEVELS; n++) {
        work->bins[n] = take(&rest, work->plane_size);
    }
    return work;
}
