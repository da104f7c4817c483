/* Holds a TL1051's output level while the light changes: a PCF8591 measures it, and a TDA8444 sets the gain. */
#ifndef EXPOSURE_H
#define EXPOSURE_H

#include <stdint.h>

/* `make CAMERA=1` builds for a set that has one. */
#ifndef CAMERA
#define CAMERA 0
#endif

void exposure_serve(uint32_t now_ms);

#endif
