/* The range of every setting. Checked once, by enh_init. */
#include "enhancer.h"

static bool within(int32_t value, int32_t low, int32_t high)
{
    return low <= value && value <= high;
}

static bool precision_is_valid(const enh_config *config)
{
    const int32_t most_index_bits = dsp_clamp(config->frac_bits, 0, 4);
    return within(config->frac_bits, 0, 9) && within(config->coef_bits, 4, 17) &&
           within(config->lut_frac_bits, 0, most_index_bits) &&
           within(config->bin_frac_bits, 0, most_index_bits) &&
           within((int32_t)config->rounding, DSP_HALF_UP, DSP_HALF_EVEN);
}

static bool window_is_valid(const enh_config *config)
{
    const int32_t least_shift = 7 - config->frac_bits;
    return within(config->white, 1, INT32_C(65535)) &&
           within(config->black, 0, config->white - 1) && within(config->window_gain, 1, 32640) &&
           within(config->window_shift, least_shift, least_shift + 15) &&
           (config->white - config->black) >> (config->window_shift - least_shift) == 1;
}

static bool filters_are_valid(const enh_config *config)
{
    const int32_t one = dsp_power(config->coef_bits);
    bool valid = within(config->k_accumulate, 0, one - 1) &&
                 within(config->k_lowpass, 1, one - 1) && within(config->k_smooth, 0, one - 1) &&
                 within(config->level_count, 0, ENH_MAX_LEVELS);
    for (int n = 0; valid && n < config->level_count; n++) {
        valid = within(config->k_levels[n], 1, one - 1);
    }
    return valid;
}

static bool table_is_valid(const enh_config *config, const ENH_ENTRY *table)
{
    const int32_t full_scale = 255 * dsp_power(config->frac_bits);
    bool valid = table != NULL;
    for (int q = 0; valid && q < ENH_TABLE_SIZE(config->lut_frac_bits); q++) {
        valid = within(table[q], -full_scale, full_scale);
    }
    return valid;
}

bool enh_config_is_valid(const enh_config *config)
{
    return precision_is_valid(config) && window_is_valid(config) && filters_are_valid(config) &&
           within(config->mf_iterations, 0, 8) && table_is_valid(config, config->table1) &&
           table_is_valid(config, config->table2);
}
