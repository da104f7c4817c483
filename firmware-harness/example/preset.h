/* The picture settings that this set ships with. */
#ifndef PRESET_H
#define PRESET_H

#include <stdbool.h>
#include <stdint.h>

#include "chip.h"

/* The two settings that follow the room and the signal. */
typedef struct {
  uint8_t gamma;
  uint8_t peaking;
} tuning;

/* For a dark room and a clean signal. */
#define PRESET_GAMMA 40
#define PRESET_PEAKING 28

/* Each writes every register, since none can be read back, and returns whether it got through. */
bool preset_load_tda9178(chip *tda9178, tuning tuned);
bool preset_load_tda9170(chip *tda9170);

#endif
