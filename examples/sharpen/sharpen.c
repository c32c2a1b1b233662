/* A port of sharpen.py. */
#include "dspmodel_port.h"

static int32_t clamp(int32_t value, int32_t low, int32_t high) {
    return value < low ? low : value > high ? high : value;
}

void dspmodel_port(int width, int height, int frame) {
    static const int32_t weights[3] = {1, 2, 1};
    const int32_t *input = dspmodel_input("input"), gain = *dspmodel_constant("gain");
    int32_t *blur = dspmodel_output("blur"), *sharp = dspmodel_output("sharp");
    (void)frame;

    for (int y = 0; y < height; y++) {
        for (int x = 0; x < width; x++) {
            const int at = y * width + x;
            int32_t sum = 0; /* u8.4 */
            for (int down = -1; down <= 1; down++) {
                for (int right = -1; right <= 1; right++) {
                    const int row = clamp(y + down, 0, height - 1);
                    const int column = clamp(x + right, 0, width - 1);
                    sum += weights[down + 1] * weights[right + 1] * input[row * width + column];
                }
            }
            blur[at] = (sum + 2) >> 2;
            sum = blur[at] * 256 + gain * (input[at] * 4 - blur[at]); /* 10 fraction bits */
            sharp[at] = clamp((sum + 512) >> 10, 0, 255);
        }
    }
}
