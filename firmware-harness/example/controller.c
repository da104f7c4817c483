#include "controller.h"

#include "chip.h"
#include "console.h"
#include "exposure.h"
#include "hal.h"
#include "preset.h"
#include "sensors.h"
#include "tda9170.h"
#include "tda9178.h"

#define SHORTEST_PAUSE_MS 16u
/* A change waits for a scene cut to hide it, but a test card has none. */
#define LONGEST_WAIT_MS 2000

static chip tda9178 = {
  .name = "TDA9178",
  .straps = {TDA9178_ADR_LOW, TDA9178_ADR_HIGH},
  .id_mask = TDA9178_ID_MASK,
  .id = TDA9178_ID,
  .power_lost = TDA9178_PDD,
};

static chip tda9170 = {
  .name = "TDA9170",
  .straps = {TDA9170_ADR_LOW, TDA9170_ADR_HIGH},
  .power_lost = TDA9170_POR,
};

static tuning shown;
/* When `shown` was last what the sensors asked for. */
static uint32_t in_tune_ms;

static void retune(tuning wanted, const char *occasion) {
  const uint8_t message[] = {TDA9178_GAMMA, wanted.gamma, wanted.peaking};

  if (!chip_write(&tda9178, message, sizeof message)) return;
  shown = wanted;
  console_print("%s: gamma %u, peaking %u", occasion, (unsigned)shown.gamma, (unsigned)shown.peaking);
}

static void serve_tda9178(uint32_t now_ms) {
  static sample previous;
  uint8_t bytes[TDA9178_READ_COUNT];
  tuning wanted;

  if (!chip_poll(&tda9178, bytes, sizeof bytes)) return;

  /*
   * If the power fails in mid-read, the remaining bits are ones, DV among them. No look at the bytes can tell:
   * a bright room may read 0xFF too. So measurements wait for the next status to show that the power held.
   */
  if (tda9178.loaded) sensors_take(&previous);
  previous.time_ms = now_ms;
  previous.noise = bytes[TDA9178_NOISE];
  previous.light = bytes[TDA9178_ADEXT1];

  wanted = sensors_tuning();
  if (!tda9178.loaded) {
    /* Waiting changes go in too: whatever upset the chip may have swallowed their scene cut. */
    shown = wanted;
    tda9178.loaded = preset_load_tda9178(&tda9178, shown);
    if (tda9178.loaded) console_print("TDA9178 loaded");
  } else if (wanted.gamma != shown.gamma || wanted.peaking != shown.peaking) {
    if (bytes[TDA9178_STATUS] & TDA9178_CF) retune(wanted, "scene cut");
    else if (now_ms - in_tune_ms >= LONGEST_WAIT_MS) retune(wanted, "no scene cut");
    else return;
  }
  in_tune_ms = now_ms;
}

static void serve_tda9170(void) {
  uint8_t status;

  /* The flag is read before loading and never straight after, so a cut at any moment shows at the next poll. */
  if (!chip_poll(&tda9170, &status, 1) || tda9170.loaded) return;
  tda9170.loaded = preset_load_tda9170(&tda9170);
  if (tda9170.loaded) console_print("TDA9170 loaded");
}

/*
 * The TDA9178 converts at fixed lines of the field, and a read at that moment gets DV = 0. Any steady rhythm
 * falls into step with some standard at some bus speed, so the pause wanders over 8 ms, the same way in every run.
 */
static uint32_t next_pause_ms(void) {
  static uint8_t wander;
  wander = (uint8_t)(wander * 109 + 89);
  return SHORTEST_PAUSE_MS + (wander >> 5);
}

void controller_run(uint32_t run_ms) {
  uint32_t start_ms = hal_now_ms();
  uint32_t now_ms = start_ms;

  do {
    serve_tda9178(now_ms);
    serve_tda9170();
    if (CAMERA) exposure_serve(now_ms);
    hal_delay_ms(next_pause_ms());
    now_ms = hal_now_ms();
  } while (run_ms == CONTROLLER_FOR_EVER || now_ms - start_ms < run_ms);
}
