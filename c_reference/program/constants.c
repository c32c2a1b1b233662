#include "constants.h"

#include "memh.h"

#define LARGEST_TABLE ENH_TABLE_SIZE(4)

static int32_t scalar(memh *in)
{
    return memh_read(in, 32, true);
}

/* Checked before it is narrowed, or used as a width. */
static int setting(memh *in, int low, int high)
{
    const int32_t value = scalar(in);
    if (value < low || value > high) {
        fail("%s: line %lu: %ld is outside %d..%d", in->path, in->line, (long)value, low, high);
    }
    return (int)value;
}

static void read_scalars(const char *folder, enh_config *config)
{
    memh in;
    memh_open(&in, folder, "scalars");
    config->frac_bits = setting(&in, 0, 9);
    config->coef_bits = setting(&in, 4, 17);
    config->lut_frac_bits = setting(&in, 0, 4);
    config->bin_frac_bits = setting(&in, 0, 4);
    config->rounding = (dsp_rounding)setting(&in, DSP_HALF_UP, DSP_HALF_EVEN);
    config->black = scalar(&in);
    config->white = scalar(&in);
    config->window_gain = scalar(&in);
    config->window_shift = setting(&in, -2, 22);
    config->k_accumulate = scalar(&in);
    config->k_lowpass = scalar(&in);
    config->k_smooth = scalar(&in);
    config->mf_iterations = setting(&in, 0, 8);
    config->segment_enhanced = setting(&in, 0, 1);
    config->level_count = setting(&in, 0, ENH_MAX_LEVELS);
    memh_finish(&in);
}

static void read_array(const char *folder, const char *name, int bits, bool is_signed,
                       int32_t *values, int count)
{
    memh in;
    memh_open(&in, folder, name);
    for (int i = 0; i < count; i++) {
        values[i] = memh_read(&in, bits, is_signed);
    }
    memh_finish(&in);
}

const enh_config *read_constants(const char *case_folder)
{
    static int32_t table1[LARGEST_TABLE], table2[LARGEST_TABLE];
    static enh_config config = {.table1 = table1, .table2 = table2};
    char set_folder[FILENAME_MAX];
    snprintf(set_folder, sizeof set_folder, "%s/..", case_folder);
    const char *folder = memh_exists(case_folder, "scalars") ? case_folder : set_folder;

    read_scalars(folder, &config);
    const int entries = ENH_TABLE_SIZE(config.lut_frac_bits);
    read_array(folder, "k_levels", config.coef_bits, false, config.k_levels, ENH_MAX_LEVELS);
    read_array(folder, "table1", 9 + config.frac_bits, true, table1, entries);
    read_array(folder, "table2", 9 + config.frac_bits, true, table2, entries);
    if (!enh_config_is_valid(&config)) {
        fail("%s: the constants are outside the ranges of the contract", folder);
    }
    return &config;
}
