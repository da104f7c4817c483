#include "sensors.h"

#include "console.h"
#include "tda9178.h"

/* FM rises three fields into a still picture, so a new noise value may be spoilt before FM says so. */
#define FM_RISE_MS 60
/* After FM falls, the average needs 20 fields to forget, and the register up to 32 more to show it. */
#define FM_AFTERMATH_MS 1100

static uint8_t light, noise;

static void take_noise(uint8_t byte, uint32_t elapsed_ms) {
  static uint8_t latest;
  /* How much longer the noise value is not to be believed. */
  static uint32_t doubt_ms;
  uint8_t value = byte & TDA9178_VALUE_MASK;

  doubt_ms = doubt_ms > elapsed_ms ? doubt_ms - elapsed_ms : 0;
  if (byte & TDA9178_FM) doubt_ms = FM_AFTERMATH_MS;
  if (!(byte & TDA9178_DV)) return;
  if (value != latest && doubt_ms < FM_RISE_MS) doubt_ms = FM_RISE_MS;
  latest = value;
  if (doubt_ms > 0 || value == noise) return;
  noise = value;
  console_print("noise %u", (unsigned)noise);
}

static void take_light(uint8_t byte) {
  uint8_t value = byte & TDA9178_VALUE_MASK;

  if (!(byte & TDA9178_DV) || value == light) return;
  light = value;
  console_print("light %u", (unsigned)light);
}

void sensors_take(const sample *taken) {
  static uint32_t last_ms;

  take_noise(taken->noise, taken->time_ms - last_ms);
  take_light(taken->light);
  last_ms = taken->time_ms;
}

tuning sensors_tuning(void) {
  tuning wanted;
  wanted.gamma = (uint8_t)(PRESET_GAMMA + light / 4);
  wanted.peaking = (uint8_t)(PRESET_PEAKING - PRESET_PEAKING * noise / 63);
  return wanted;
}
