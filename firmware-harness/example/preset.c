#include "preset.h"

#include "tda9170.h"
#include "tda9178.h"

/* A fact of the chassis, which neither chip reports: 1 for 15.6 kHz lines, 2 for a 100 Hz or progressive set. */
#ifndef LINE_RATE
#define LINE_RATE 1
#endif
#if LINE_RATE == 1
#define CHASSIS TDA9178_AMS
#elif LINE_RATE == 2
#define CHASSIS (TDA9178_AMS | TDA9178_FHS)
#else
#error "LINE_RATE must be 1 (1fH) or 2 (2fH)"
#endif

bool preset_load_tda9178(chip *tda9178, tuning tuned) {
  const uint8_t message[] = {
    TDA9178_CONTROL1,
    TDA9178_VDC | TDA9178_LDH | CHASSIS,
    TDA9178_CD(3), /* WPO stays clear, for white-point stretch */
    TDA9178_DGR | TDA9178_DSK,
    TDA9178_BON | TDA9178_CTI | TDA9178_DBL,
    24, /* black stretch */
    20, /* non-linearity */
    tuned.gamma,
    tuned.peaking,
    36, /* steepness */
    12, /* coring */
    32, /* line width */
  };
  return chip_write(tda9178, message, sizeof message);
}

bool preset_load_tda9170(chip *tda9170) {
  static const uint8_t message[] = {
    TDA9170_CONTROL,
    TDA9170_WD1 | TDA9170_AMS | TDA9170_SLP,
    34,                    /* gamma */
    16,                    /* adaptive gamma */
    26,                    /* non-linearity */
    TDA9170_WINDOW(4, 12), /* 8.5 to 50.5 us */
    TDA9170_WINDOW(6, 5),  /* lines 46 to 217: above the subtitles, and inside an NTSC field too */
  };
  return chip_write(tda9170, message, sizeof message);
}
