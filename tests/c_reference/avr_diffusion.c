/* Runs the diffusion reference where int has 16 bits, and prints a checksum of each tap in turn.
 * case.h gives the method, its config, the size and the pixels.
 */
#include <avr/interrupt.h>
#include <avr/io.h>
#include <avr/sleep.h>
#include <stdio.h>

#include "adp.h"
#include "case.h"

typedef char int_has_16_bits[sizeof(int) == 2 ? 1 : -1];
typedef dif_sample frame[WIDTH * HEIGHT * PLANES];

static const dif_shape base = {WIDTH, HEIGHT, PLANES};

static void report(const dif_sample *words, dif_shape shape)
{
    unsigned long sum = 0;
    char line[12];
    for (size_t i = 0; i < shape.width * shape.height * shape.planes; i++) {
        sum = sum * 33 + (unsigned long)words[i];
    }
    sprintf(line, "=%08lx\n", sum);
    for (const char *c = line; *c; UDR0 = (uint8_t)*c++) {
        loop_until_bit_is_set(UCSR0A, UDRE0);
    }
}

#if PYRAMID
static void run(void)
{
    static frame levels[STEPS + 1], links[STEPS + 1], segmented, enhanced, edges;
    adp_taps taps = {{levels[0]}, {0}, segmented, enhanced, edges};
    for (int n = 0; n < STEPS; n++) {
        taps.level[n + 1] = levels[n + 1];
        taps.link[n] = links[n];
    }
    adp_process(&config, &base, STEPS, pixels, &taps);
    report(levels[0], base);
    for (int n = 0; n < STEPS; n++) {
        report(levels[n + 1], adp_shape(&base, n + 1));
        report(links[n], adp_shape(&base, n));
    }
    report(segmented, base);
    report(enhanced, base);
    report(edges, base);
}
#else
static void run(void)
{
    static frame frames[STEPS + 2];
    dif_sample *chain[STEPS + 1];
    for (int n = 0; n <= STEPS; n++) {
        chain[n] = frames[n];
    }
    dif_perona_malik(&config, &base, STEPS, pixels, chain, frames[STEPS + 1]);
    for (int n = 0; n < STEPS + 2; n++) {
        report(frames[n], base);
    }
}
#endif

int main(void)
{
    UCSR0B = _BV(TXEN0);
    run();
    cli(); /* sleeping with interrupts off ends the simulation */
    sleep_mode();
}
