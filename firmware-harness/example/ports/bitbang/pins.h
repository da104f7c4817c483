/* The two open-drain pins under soft_i2c.c, which makes the three hal_i2c functions out of them. */
#ifndef PINS_H
#define PINS_H

#include <stdbool.h>

/* true lets the line go, false pulls it low. */
void pin_set_scl(bool high);
void pin_set_sda(bool high);

/* The level on the wire. A port that cannot read SCL returns true, and so does not wait for a stretched clock. */
bool pin_scl(void);
bool pin_sda(void);

/* Half a bit time: at least 5 us. */
void pin_pause(void);

#endif
