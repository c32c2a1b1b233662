/* A port of camera.py: its own two stages, and then the enhancer's example port. */
#define STAGES_IN_FRONT
#include "../c/enhancer.c"

static int mirrored(int place, int length) {
    if (length == 1) return 0;
    return place < 0 ? -place : place >= length ? 2 * length - 2 - place : place;
}

static int ascending(const void *a, const void *b) {
    return *(const int32_t *)a - *(const int32_t *)b;
}

static int32_t median(const int32_t *picture, int y, int x, int width, int height) {
    int32_t around[9];
    for (int n = 0; n < 9; n++) {
        const int row = mirrored(y + n / 3 - 1, height), column = mirrored(x + n % 3 - 1, width);
        around[n] = picture[row * width + column];
    }
    qsort(around, 9, sizeof *around, ascending);
    return around[4];
}

void dspmodel_port(int width, int height, int frame) {
    const int32_t *input = dspmodel_input("input"), *gains = dspmodel_input("gain");
    const int32_t *offsets = dspmodel_input("offset"), *bad = dspmodel_input("bad");
    int32_t *corrected = dspmodel_output("corrected"), *replaced = dspmodel_output("replaced");
    (void)frame;

    for (int at = 0; at < width * height; at++) {
        corrected[at] = clamp(round_shift(gains[at] * input[at], 12) + offsets[at], 0, 16383);
    }
    for (int at = 0; at < width * height; at++) {
        replaced[at] = corrected[at];
        if (bad[at]) replaced[at] = median(corrected, at / width, at % width, width, height);
    }
    enhance(replaced, width, height);
}
