#include "diffusion.h"

static bool between(int32_t low, int32_t value, int32_t high)
{
    return dsp_clamp(value, low, high) == value && low <= high;
}

static bool step_is_valid(const dif_config *config)
{
    bool valid = between(0, config->frac_bits, 9) && between(4, config->coef_bits, 17) &&
                 between(0, config->lut_frac_bits, dsp_clamp(config->frac_bits, 0, 4)) &&
                 between(DSP_HALF_UP, (int32_t)config->rounding, DSP_HALF_EVEN) &&
                 config->weights != NULL;
    for (int q = 0; valid && q < DIF_TABLE_SIZE(config->lut_frac_bits); q++) {
        valid = between(0, config->weights[q], dsp_power(config->coef_bits - 2));
    }
    return valid;
}

static bool window_is_valid(const dif_config *config)
{
    const int least = 7 - config->frac_bits;
    return between(1, config->white, INT32_C(65535)) &&
           between(0, config->black, config->white - 1) && between(1, config->window_gain, 32640) &&
           between(least, config->window_shift, least + 15) &&
           (config->white - config->black) >> (config->window_shift - least) == 1;
}

bool dif_is_valid(const dif_config *config, const dif_shape *shape)
{
    return step_is_valid(config) && window_is_valid(config) && shape->width - 1 < DIF_MAX_SIDE &&
           shape->height - 1 < DIF_MAX_SIDE && (shape->planes == 1 || shape->planes == 3);
}

void dif_window(const dif_config *config, size_t count, const uint16_t *pixels, dif_sample *window)
{
    for (size_t i = 0; i < count; i++) {
        const int64_t above_black =
            dsp_clamp(pixels[i], config->black, config->white) - config->black;
        const int64_t grey =
            dsp_round(above_black * config->window_gain, config->window_shift, config->rounding);
        window[i] = dsp_clamp((int32_t)grey, 0, 255 * dsp_power(config->frac_bits));
    }
}

/* What flows to `centre` from one neighbour, with F + K fraction bits. */
static int64_t flow(const dif_config *config, dif_sample centre, dif_sample neighbour)
{
    const int32_t d = neighbour - centre;
    const int shift = config->frac_bits - config->lut_frac_bits;
    return (int64_t)d * config->weights[(int)dsp_round(d < 0 ? -d : d, shift, config->rounding)];
}

void dif_diffusion_row(const dif_config *config, const dif_shape *shape, size_t stride,
                       const dif_sample *above, const dif_sample *row, const dif_sample *below,
                       dif_sample *out)
{
    const size_t planes = shape->planes;
    for (size_t j = 0; j < shape->width; j += stride) {
        const size_t west = j > 0 ? planes : 0, east = j + 1 < shape->width ? planes : 0;
        for (size_t i = j * planes; i < (j + 1) * planes; i++) {
            const dif_sample x = row[i];
            const int64_t sum = flow(config, x, above[i]) + flow(config, x, below[i]) +
                                flow(config, x, row[i - west]) + flow(config, x, row[i + east]);
            *out++ = x + (int32_t)dsp_round(sum, config->coef_bits, config->rounding);
        }
    }
}

void dif_diffusion(const dif_config *config, const dif_shape *shape, size_t stride,
                   const dif_sample *x, dif_sample *out)
{
    const size_t line = shape->width * shape->planes;
    for (size_t i = 0; i < shape->height; i += stride) {
        const dif_sample *row = x + i * line;
        dif_diffusion_row(config, shape, stride, i > 0 ? row - line : row, row,
                          i + 1 < shape->height ? row + line : row, out);
        out += (shape->width + stride - 1) / stride * shape->planes;
    }
}

void dif_enhanced(const dif_config *config, size_t count, const dif_sample *x,
                  dif_sample *enhanced)
{
    for (size_t i = 0; i < count; i++) {
        enhanced[i] = (int32_t)dsp_round(x[i], config->frac_bits, config->rounding);
    }
}

bool dif_perona_malik(const dif_config *config, const dif_shape *shape, int iterations,
                      const uint16_t *pixels, dif_sample *const *chain, dif_sample *enhanced)
{
    if (!dif_is_valid(config, shape) || !between(1, iterations, DIF_MAX_ITERATIONS)) {
        return false;
    }
    const size_t count = shape->width * shape->height * shape->planes;
    dif_window(config, count, pixels, chain[0]);
    for (int n = 0; n < iterations; n++) {
        dif_diffusion(config, shape, 1, chain[n], chain[n + 1]);
    }
    dif_enhanced(config, count, chain[iterations], enhanced);
    return true;
}
