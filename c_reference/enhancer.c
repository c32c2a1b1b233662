/* The pipeline: the stages in order, and what is kept between rows. */
#include "enhancer.h"

#include "stages.h"

const enh_statistics enh_reset_statistics = {128, {1, 1, 1, 1}};

static enh_sample *take_line(enh_sample **memory, size_t width)
{
    enh_sample *line = *memory;
    *memory += width;
    return line;
}

bool enh_init(enh_state *state, const enh_config *config, size_t width, enh_sample *memory)
{
    if (!enh_config_is_valid(config) || width < 1 || width > ENH_MAX_SIDE) {
        return false;
    }
    state->config = config;
    state->width = width;
    state->taps.window = take_line(&memory, width);
    state->taps.accumulated = take_line(&memory, width);
    state->taps.row_lowpass = take_line(&memory, width);
    state->taps.lowpass = take_line(&memory, width);
    state->taps.detail = take_line(&memory, width);
    state->taps.e1 = take_line(&memory, width);
    state->taps.e2 = take_line(&memory, width);
    state->taps.enhanced = take_line(&memory, width);
    state->taps.levels = take_line(&memory, width);
    state->smoothed = take_line(&memory, width);
    state->source = take_line(&memory, width);
    state->scratch = take_line(&memory, width);
    for (int n = 0; n < ENH_MAX_LEVELS; n++) {
        state->taps.activity[n] = take_line(&memory, width);
        state->blurred[n] = take_line(&memory, width);
    }
    return true;
}

void enh_begin_pass(enh_state *state, const enh_statistics *in)
{
    state->first_row = true;
    state->in = *in;
    for (int bin = 0; bin < ENH_BINS; bin++) {
        state->grey_counts[bin] = 0;
        for (int n = 0; n < ENH_MAX_LEVELS; n++) {
            state->bin_counts[n][bin] = 0;
        }
    }
}

static void acquire(enh_state *state, const uint16_t *pixels, const enh_sample *last)
{
    const enh_config *config = state->config;
    const enh_taps *taps = &state->taps;
    const size_t width = state->width;

    enh_window(config, width, pixels, taps->window);
    enh_accumulated(config, width, taps->window, last, taps->accumulated);
    enh_count_greys(config, width, taps->accumulated, state->grey_counts);
}

static void enhance(enh_state *state)
{
    const enh_config *config = state->config;
    const enh_taps *taps = &state->taps;
    const size_t width = state->width;
    const bool first_row = state->first_row;
    const enh_sample *x = taps->accumulated;

    enh_lowpass(config, width, config->k_lowpass, first_row, x, taps->row_lowpass, taps->lowpass);
    enh_detail(config, width, first_row, x, taps->lowpass, state->smoothed, taps->detail);
    enh_e1(config, width, state->in.mf, taps->lowpass, taps->e1);
    enh_e2(config, width, taps->detail, taps->e2);
    enh_enhanced(config, width, state->in.mf, taps->e1, taps->e2, taps->enhanced);
}

static void segment(enh_state *state)
{
    const enh_config *config = state->config;
    const enh_taps *taps = &state->taps;
    const size_t width = state->width;
    const bool first_row = state->first_row;
    const enh_sample *source = taps->accumulated;

    if (config->segment_enhanced) {
        for (size_t j = 0; j < width; j++) {
            state->source[j] = taps->enhanced[j] * dsp_power(config->frac_bits);
        }
        source = state->source;
    }
    for (int n = 0; n < config->level_count; n++) {
        enh_activity(config, width, config->k_levels[n], first_row, source, state->scratch,
                     state->blurred[n], taps->activity[n]);
    }
    enh_levels(config, width, state->in.thresholds, taps->activity, state->bin_counts,
               taps->levels);
}

void enh_line(enh_state *state, const uint16_t *pixels, const enh_sample *last)
{
    acquire(state, pixels, last);
    enhance(state);
    segment(state);
    state->first_row = false;
}

void enh_end_pass(const enh_state *state, enh_statistics *measured)
{
    measured->mf = enh_mf(state->grey_counts, state->config->mf_iterations);
    for (int n = 0; n < ENH_MAX_LEVELS; n++) {
        measured->thresholds[n] = enh_threshold(state->bin_counts[n]);
    }
}
