/* A port of the method in ports/test_any_method.py. */
#include "dspmodel_port.h"

void dspmodel_port(int width, int height, int frame) {
    const int32_t *input = dspmodel_input("input"), *line = dspmodel_input("line");
    const int32_t key = *dspmodel_input("count_in") ^ *dspmodel_constant("width");
    (void)frame;
    for (int n = 0; n < width * height; n++) {
        dspmodel_output("valid")[n] = input[n] < 0;
        dspmodel_output("dut")[n] = input[n] & INT32_MAX;
        dspmodel_output("buffer")[n] = input[n] ^ line[n] ^ key;
        dspmodel_output("result")[n] = input[n];
    }
    *dspmodel_output("count") = input[width * height - 1];
}
