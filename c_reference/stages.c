/* The arithmetic of each stage; stages.h says what each one is for. */
#include "stages.h"

static int32_t rounded(const enh_config *config, int64_t value, int bits)
{
    return (int32_t)dsp_round(value, bits, config->rounding);
}

static enh_sample step(const enh_config *config, enh_sample y, enh_sample x, int32_t k)
{
    return dsp_step(y, x, k, config->coef_bits, config->rounding);
}

static enh_sample gain(const enh_config *config, const ENH_ENTRY *table, int32_t value)
{
    const int32_t reach = 255 * dsp_power(config->lut_frac_bits);
    const int32_t q = rounded(config, value, config->frac_bits - config->lut_frac_bits);
    return table[reach + dsp_clamp(q, -reach, reach)];
}

void enh_window(const enh_config *config, size_t width, const uint16_t *pixels, enh_sample *window)
{
    const int32_t full_scale = 255 * dsp_power(config->frac_bits);
    for (size_t j = 0; j < width; j++) {
        const int32_t counts = dsp_clamp(pixels[j], config->black, config->white) - config->black;
        /* 16 bits by 15: the product fits int32_t. */
        const int32_t scaled = rounded(config, counts * config->window_gain, config->window_shift);
        window[j] = scaled < full_scale ? scaled : full_scale;
    }
}

void enh_accumulated(const enh_config *config, size_t width, const enh_sample *window,
                     const enh_sample *last, enh_sample *x)
{
    const bool averaging = last != NULL && config->k_accumulate != 0;
    for (size_t j = 0; j < width; j++) {
        x[j] = averaging ? step(config, last[j], window[j], config->k_accumulate) : window[j];
    }
}

void enh_row_lowpass(const enh_config *config, size_t width, int32_t k, const enh_sample *x,
                     enh_sample *w)
{
    w[0] = x[0];
    for (size_t j = 1; j < width; j++) {
        w[j] = step(config, w[j - 1], x[j], k);
    }
}

void enh_lowpass(const enh_config *config, size_t width, int32_t k, bool first_row,
                 const enh_sample *x, enh_sample *w, enh_sample *y)
{
    enh_row_lowpass(config, width, k, x, w);
    for (size_t j = 0; j < width; j++) {
        y[j] = first_row ? w[j] : step(config, y[j], w[j], k);
    }
}

void enh_detail(const enh_config *config, size_t width, bool first_row, const enh_sample *x,
                const enh_sample *lowpass, enh_sample *smoothed, enh_sample *detail)
{
    for (size_t j = 0; j < width; j++) {
        detail[j] = x[j] - lowpass[j];
    }
    if (config->k_smooth == 0) {
        return;
    }
    /* Halved, so that the filter's differences fit a sample word. */
    for (size_t j = 0; j < width; j++) {
        detail[j] = (enh_sample)dsp_shift(detail[j], 1);
    }
    enh_lowpass(config, width, config->k_smooth, first_row, detail, detail, smoothed);
    for (size_t j = 0; j < width; j++) {
        detail[j] = 2 * smoothed[j];
    }
}

void enh_e1(const enh_config *config, size_t width, int32_t mf, const enh_sample *lowpass,
            enh_sample *e1)
{
    const enh_sample centre = mf * dsp_power(config->frac_bits);
    for (size_t j = 0; j < width; j++) {
        e1[j] = gain(config, config->table1, lowpass[j] - centre);
    }
}

void enh_e2(const enh_config *config, size_t width, const enh_sample *detail, enh_sample *e2)
{
    for (size_t j = 0; j < width; j++) {
        e2[j] = gain(config, config->table2, detail[j]);
    }
}

void enh_enhanced(const enh_config *config, size_t width, int32_t mf, const enh_sample *e1,
                  const enh_sample *e2, enh_sample *enhanced)
{
    const enh_sample centre = mf * dsp_power(config->frac_bits);
    for (size_t j = 0; j < width; j++) {
        const int32_t sum = centre + e1[j] + e2[j];
        enhanced[j] = dsp_clamp(rounded(config, sum, config->frac_bits), 0, 255);
    }
}

void enh_activity(const enh_config *config, size_t width, int32_t k, bool first_row,
                  const enh_sample *source, enh_sample *scratch, enh_sample *blurred,
                  enh_sample *activity)
{
    enh_lowpass(config, width, k, first_row, source, scratch, blurred);
    for (size_t j = 0; j < width; j++) {
        const enh_sample difference = source[j] - blurred[j];
        scratch[j] = difference < 0 ? -difference : difference;
    }
    enh_lowpass(config, width, k, first_row, scratch, scratch, activity);
}

void enh_levels(const enh_config *config, size_t width, const int32_t *thresholds,
                enh_sample *const *activity, uint32_t (*bin_counts)[ENH_BINS], enh_sample *levels)
{
    const int dropped_bits = config->frac_bits - config->bin_frac_bits;
    for (size_t j = 0; j < width; j++) {
        int n;
        for (n = 0; n < config->level_count; n++) {
            const int32_t bin = dsp_clamp(activity[n][j] >> dropped_bits, 0, ENH_BINS - 1);
            bin_counts[n][bin]++;
            if (bin <= thresholds[n]) {
                break;
            }
        }
        levels[j] = n;
    }
}

void enh_count_greys(const enh_config *config, size_t width, const enh_sample *x,
                     uint32_t *grey_counts)
{
    for (size_t j = 0; j < width; j++) {
        grey_counts[x[j] >> config->frac_bits]++;
    }
}

int32_t enh_mf(const uint32_t *grey_counts, int iterations)
{
    uint32_t mean = 0;
    for (int pass = 0; pass <= iterations; pass++) {
        uint32_t count = 0; /* up to 2^24 */
        uint32_t sum = 0;   /* up to 255 * 2^24: too much for int32_t */
        for (uint32_t grey = mean; grey < ENH_BINS; grey++) {
            count += grey_counts[grey];
            sum += grey_counts[grey] * grey;
        }
        /* Some pixel always lies at or above a mean, so the count is not 0. */
        mean = sum / count;
    }
    return (int32_t)mean;
}

int32_t enh_threshold(const uint32_t *bin_counts)
{
    int32_t peak = 1;
    for (int32_t bin = 2; bin < ENH_BINS; bin++) {
        if (bin_counts[bin] > bin_counts[peak]) {
            peak = bin;
        }
    }
    return peak;
}
