/* Turns the TDA9178's measurements into settings. */
#ifndef SENSORS_H
#define SENSORS_H

#include <stdint.h>

#include "preset.h"

/* The noise and ADEXT1 bytes as they were read, flags and all. */
typedef struct {
  uint32_t time_ms;
  uint8_t noise, light;
} sample;

/* Only for a read that is known to have come from a powered chip. */
void sensors_take(const sample *taken);

tuning sensors_tuning(void);

#endif
