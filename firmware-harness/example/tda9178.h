/* Philips TDA9178, from its datasheet's "Control functions" table. Only what this firmware uses. */
#ifndef TDA9178_H
#define TDA9178_H

/* The datasheet's 40H and E0H include the R/W bit. */
#define TDA9178_ADR_LOW 0x20
#define TDA9178_ADR_HIGH 0x70

/* Subaddresses */
#define TDA9178_CONTROL1 0x00
#define TDA9178_GAMMA 0x06 /* peaking follows it */

/* Control 1 */
#define TDA9178_AMS 0x01
#define TDA9178_LDH 0x04
#define TDA9178_FHS 0x10
#define TDA9178_VDC 0x40

/* Control 2. WPO set turns white-point stretch off. */
#define TDA9178_CD(steps) (steps)
#define TDA9178_WPO 0x10

/* Control 3 */
#define TDA9178_DSK 0x01
#define TDA9178_DGR 0x10

/* Control 4 */
#define TDA9178_DBL 0x01
#define TDA9178_CTI 0x10
#define TDA9178_BON 0x20

/* A read takes no subaddress, and always gives these in order. */
enum { TDA9178_STATUS, TDA9178_NOISE, TDA9178_ADEXT1, TDA9178_READ_COUNT };

/* Status. Reading it clears PDD and CF. Its top three bits are undefined. */
#define TDA9178_PDD 0x01
#define TDA9178_ID_MASK 0x0E
#define TDA9178_ID 0x04
#define TDA9178_CF 0x10

/* Noise and ADEXT1. FM is in the noise byte only. */
#define TDA9178_VALUE_MASK 0x3F
#define TDA9178_DV 0x40
#define TDA9178_FM 0x80

#endif
