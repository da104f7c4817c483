/* Philips TDA9170, from its datasheet's Tables 1 to 8. Only what this firmware uses. */
#ifndef TDA9170_H
#define TDA9170_H

#define TDA9170_ADR_LOW 0x68
#define TDA9170_ADR_HIGH 0x69

/* Subaddress */
#define TDA9170_CONTROL 0x00

/* Control. Despite its name, SLP set wakes the chip: without it the pins rule. */
#define TDA9170_SLP 0x01
#define TDA9170_AMS 0x02
#define TDA9170_WD1 0x04

#define TDA9170_WINDOW(start, stop) ((start) << 4 | (stop))

/* Status, the only byte that can be read. Its other bits are undefined. */
#define TDA9170_POR 0x01

#endif
