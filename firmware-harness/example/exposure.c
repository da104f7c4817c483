#include "exposure.h"

#include "chip.h"
#include "console.h"
#include "hal.h"

#define DAC_ADDRESS 0x24
#define PORT_ADDRESS 0x38
#define ADC_ADDRESS 0x48

/* P5 low takes the gain away from the chip's own AGC, and gives it to DAC1. */
#define PORT_GAIN_FROM_DAC 0xDF
#define DAC_SELECT_GAIN 0xF1
#define ADC_SELECT_YOUT 0x00

/* 1.5 V and 4.5 V, which are 0 dB and 12.5 dB. */
#define LEAST_GAIN 16
#define MOST_GAIN 56
/* Half of white: 170 mV at YOUT, times 4, in steps of 5 V / 256. One step of gain moves it by 1.3. */
#define WANTED_LEVEL 35
#define TOLERANCE 1
/* So that a reading which a power cut has filled with ones can only nudge the picture. */
#define LONGEST_STEP 4
/* The level is a mean over a field, so a whole one must pass under the new gain. */
#define SETTLE_MS 40u

typedef enum { SEEKING, HELD, TOO_DARK, TOO_BRIGHT, MISSING } outcome;

static int gain = LEAST_GAIN;

static int limited(int value, int least, int most) {
  if (value < least) return least;
  return value > most ? most : value;
}

static bool measure(int *level) {
  const uint8_t control = ADC_SELECT_YOUT;
  uint8_t bytes[2];

  if (!chip_bus_ok(hal_i2c_write(ADC_ADDRESS, &control, 1))) return false;
  if (!chip_bus_ok(hal_i2c_read(ADC_ADDRESS, bytes, sizeof bytes))) return false;
  /* The first byte is the conversion before this one, however old. */
  *level = bytes[1];
  return true;
}

/* Neither part can tell of a power cut, so both are written every time. The DAC goes first, as the switch exposes it. */
static bool apply_gain(void) {
  const uint8_t setting[] = {DAC_SELECT_GAIN, (uint8_t)gain};
  const uint8_t switches = PORT_GAIN_FROM_DAC;

  return chip_bus_ok(hal_i2c_write(DAC_ADDRESS, setting, sizeof setting)) &&
         chip_bus_ok(hal_i2c_write(PORT_ADDRESS, &switches, 1));
}

static outcome adjust(int level) {
  int error = WANTED_LEVEL - level;
  int before = gain;

  if (error >= -TOLERANCE && error <= TOLERANCE) return HELD;
  gain = limited(gain + limited(error / 2, -LONGEST_STEP, LONGEST_STEP), LEAST_GAIN, MOST_GAIN);
  if (gain != before) return SEEKING;
  return error > 0 ? TOO_DARK : TOO_BRIGHT;
}

void exposure_serve(uint32_t now_ms) {
  static outcome told = SEEKING;
  static bool applied;
  static uint32_t applied_ms;
  outcome result = SEEKING;
  int level = 0;

  if (applied && now_ms - applied_ms < SETTLE_MS) return;
  /* A level means nothing until our own gain is known to be behind it. */
  if (applied) result = measure(&level) ? adjust(level) : MISSING;
  else if (told == MISSING) result = MISSING;
  applied = apply_gain();
  applied_ms = now_ms;
  if (!applied) result = MISSING;

  if (result == told) return;
  told = result;
  if (result == HELD) console_print("exposure held: gain %u", (unsigned)gain);
  if (result == TOO_DARK) console_print("exposure too dark");
  if (result == TOO_BRIGHT) console_print("exposure too bright");
  if (result == MISSING) console_print("camera does not answer");
}
