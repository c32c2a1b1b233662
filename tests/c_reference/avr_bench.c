/* Runs the reference where int has 16 bits, and prints through the serial port.
 *
 * case.h gives the config, the size, and each frame's pixels and statistics. The rows of `pixels`
 * repeat down a frame, so that a tall one fits. After each frame come a checksum of every tap and
 * the measured statistics, a line each.
 */
#include <avr/interrupt.h>
#include <avr/io.h>
#include <avr/sleep.h>
#include <limits.h>

#include "case.h"

#if INT_MAX != 32767
#error "this is meant for a 16-bit int"
#endif

enum { TAPS = 9 + ENH_MAX_LEVELS };

static enh_state state;
static enh_sample memory[ENH_MEMORY_SIZE(WIDTH)], average[ROWS][WIDTH];

static void put(char c)
{
    loop_until_bit_is_set(UCSR0A, UDRE0);
    UDR0 = (uint8_t)c;
}

static void print(uint32_t value)
{
    put('=');
    for (int shift = 28; shift >= 0; shift -= 4) {
        put("0123456789abcdef"[value >> shift & 15]);
    }
    put('\n');
}

static void add_row(uint32_t *sums)
{
    const enh_taps *t = &state.taps;
    const enh_sample *rows[TAPS] = {t->window, t->accumulated, t->row_lowpass, t->lowpass,
                                    t->detail, t->e1,          t->e2,          t->enhanced};
    int count = 8;
    for (int n = 0; n < config.level_count; n++) {
        rows[count++] = t->activity[n];
    }
    rows[count++] = t->levels;
    for (int tap = 0; tap < count; tap++) {
        for (int j = 0; j < WIDTH; j++) {
            sums[tap] = sums[tap] * 33 + (uint32_t)rows[tap][j];
        }
    }
}

static void run_frame(int frame)
{
    uint32_t sums[TAPS] = {0};
    enh_statistics measured;
    enh_begin_pass(&state, &statistics_in[frame]);
    for (int row = 0; row < HEIGHT; row++) {
        enh_line(&state, pixels[frame][row % ROWS], frame ? average[row % ROWS] : NULL);
        add_row(sums);
        for (int j = 0; j < WIDTH; j++) {
            average[row % ROWS][j] = state.taps.accumulated[j];
        }
    }
    enh_end_pass(&state, &measured);
    for (int tap = 0; tap < 9 + config.level_count; tap++) {
        print(sums[tap]);
    }
    print((uint32_t)measured.mf);
    for (int n = 0; n < config.level_count; n++) {
        print((uint32_t)measured.thresholds[n]);
    }
}

int main(void)
{
    UCSR0B = _BV(TXEN0);
    if (enh_init(&state, &config, WIDTH, memory)) {
        for (int frame = 0; frame < FRAMES; frame++) {
            run_frame(frame);
        }
    }
    cli(); /* sleeping with interrupts off ends the simulation */
    sleep_mode();
    return 0;
}
