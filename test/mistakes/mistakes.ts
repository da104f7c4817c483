// Realistic mistakes, each a patch to the example firmware: in `file`, the text `right` becomes `wrong`.
// `scenario` is the shipped one that catches it, and `symptom` is how. With `faults`, every shipped scenario
// passes, and it takes `sandbus explore` of that scenario, with those faults and a budget of `cases`.

export const MISTAKES = {
  'ignores DV': {
    patch: ['sensors.c', '!(byte & TDA9178_DV) || value == light', 'value == light'],
    scenario: 'collision',
    symptom: /^console lines matching \/\^light/,
  },
  'ignores PDD': {
    patch: ['controller.c', '.power_lost = TDA9178_PDD', '.power_lost = 0'],
    scenario: 'power-cut',
    symptom: /^pic.VDC: expected 1 within .* got 0/,
  },
  'ignores POR': {
    patch: ['controller.c', '.power_lost = TDA9170_POR', '.power_lost = 0'],
    scenario: 'power-cut',
    symptom: /^hist.SLP: expected 1 within .* got 0/,
  },
  'loses CF by reading the status twice': {
    patch: [
      'controller.c',
      'if (bytes[TDA9178_STATUS] & TDA9178_CF)',
      'if (chip_poll(&tda9178, bytes, 1) && (bytes[0] & TDA9178_CF))',
    ],
    scenario: 'light',
    symptom: /^pic.VG: expected (44|55) within/,
  },
  'trusts the noise under FM': {
    patch: ['sensors.c', 'byte & TDA9178_FM', '0'],
    scenario: 'noise',
    symptom: /^console lines matching \/\^noise/,
  },
  'inverts WPO': {
    patch: ['preset.c', 'TDA9178_CD(3)', 'TDA9178_CD(3) | TDA9178_WPO'],
    scenario: 'start-up',
    symptom: /^pic.whiteStretch: expected true .* got false/,
  },
  'forgets SLP': {
    patch: ['preset.c', ' | TDA9170_SLP', ''],
    scenario: 'start-up',
    symptom: /^hist.mode: expected bus .* got sleep/,
  },
  'uses the 8-bit address': {
    patch: ['tda9178.h', 'TDA9178_ADR_LOW 0x20', 'TDA9178_ADR_LOW 0x40'],
    scenario: 'start-up',
    symptom: /^warning address-spelling/,
  },
  'knows only one address of a chip': {
    patch: ['tda9170.h', 'TDA9170_ADR_HIGH 0x69', 'TDA9170_ADR_HIGH 0x68'],
    scenario: 'other-addresses',
    symptom: /^hist.VG: expected 34 .* got 32/,
  },
  'has no retry': {
    patch: [
      'controller.c',
      'tda9178.loaded = preset_load_tda9178(&tda9178, shown);',
      'preset_load_tda9178(&tda9178, shown); tda9178.loaded = true;',
    ],
    scenario: 'refusals',
    symptom: /^pic.VG: expected 40 .* got 32/,
  },
  'has no bus recovery': {
    patch: ['chip.c', 'hal_i2c_recover();', ''],
    scenario: 'stuck-bus',
    symptom: /^pic.VG: expected 40 .* got 32/,
  },
  'loads after its own reset only if a flag is set': {
    patch: ['controller.c', '.name = "TDA9178",', '.name = "TDA9178", .loaded = true,'],
    scenario: 'restart',
    symptom: /^pic.VG: expected 40 .* got 10/,
  },
  'sets FHS in a 1fH set': {
    patch: ['preset.c', '#define CHASSIS TDA9178_AMS', '#define CHASSIS (TDA9178_AMS | TDA9178_FHS)'],
    scenario: 'power-cut',
    symptom: /^error fhs-mismatch/,
  },
  "takes the field window's stop to count from the top": {
    patch: ['preset.c', 'TDA9170_WINDOW(6, 5)', 'TDA9170_WINDOW(9, 15)'],
    scenario: 'restart',
    symptom: /^error window-outruns-field/,
  },
  'lets gamma overflow its six bits': {
    patch: ['sensors.c', 'PRESET_GAMMA + light / 4', 'PRESET_GAMMA + light / 4 + light * light / 300'],
    scenario: 'light',
    symptom: /^error dac-range: 68 was written to VG/,
  },
  'writes one register too many': {
    patch: ['preset.c', '32, /* line width */', '32, 0,'],
    scenario: 'power-cut',
    symptom: /^error write-past-end/,
  },

  'reads PDD again after loading, so a cut in between is lost': {
    patch: [
      'controller.c',
      'if (tda9178.loaded) console_print("TDA9178 loaded");',
      'if (tda9178.loaded) { hal_i2c_read(tda9178.address, bytes, 1); console_print("TDA9178 loaded"); }',
    ],
    scenario: 'start-up',
    faults: 'power-cycle',
    cases: 70,
    symptom: /^pic.VDC: expected 1 .* got 0/,
  },
  'believes a read that a power cut has filled with ones': {
    patch: [
      'controller.c',
      'sensors_take(&previous)',
      'sensors_take(&(sample){now_ms, bytes[TDA9178_NOISE], bytes[TDA9178_ADEXT1]})',
    ],
    scenario: 'collision',
    faults: 'power-cycle',
    cases: 16,
    symptom: /^console lines matching \/\^light/,
  },
  'takes a refused data byte for success': {
    patch: [
      'ports/native/bench.c',
      'if (status == SANDBUS_ADDRESS_NACK',
      'if (status == SANDBUS_DATA_NACK) return HAL_OK; if (status == SANDBUS_ADDRESS_NACK',
    ],
    scenario: 'start-up',
    faults: 'nack-data',
    cases: 4,
    symptom: /^(pic|hist)\.\w+: expected/,
  },
  'trusts its settings after a broken read, which may have cleared PDD': {
    patch: ['chip.c', 'self->bus_errors_seen != bus_errors', '0'],
    scenario: 'power-cut',
    faults: 'master-reset',
    cases: 30,
    symptom: /^(pic.VDC|hist.SLP): expected 1 .* got 0/,
  },
  'gives nine blind clocks to recover': {
    patch: ['ports/native/i2c.c', ' && !sandbus_get_sda(bench)', ''],
    scenario: 'light',
    faults: 'master-reset',
    cases: 8,
    // After a cut at an ACK, they end at the next ACK every time, so the bus stays stuck.
    symptom: /^pic VG writes of at least 56|^console lines with "light 17"/,
  },
  'treats lost arbitration as fatal': {
    patch: [
      'ports/native/bench.c',
      'status == SANDBUS_LOST',
      'status == SANDBUS_LOST || status == SANDBUS_ARBITRATION_LOST',
    ],
    scenario: 'start-up',
    faults: 'lose-arbitration',
    cases: 4,
    symptom: /^the firmware exited with status 1/,
  },
  "does not mask the status's undefined bits": {
    patch: ['tda9178.h', 'TDA9178_ID_MASK 0x0E', 'TDA9178_ID_MASK 0xEE'],
    scenario: 'start-up',
    faults: 'reading',
    cases: 22,
    symptom: /^pic.VDC: expected 1 .* got 0/,
  },
  'polls in step with the field': {
    patch: [
      'ports/native/bench.c',
      'ms * NS_PER_MS',
      '20 * NS_PER_MS - (sandbus_now_ns(bench) + 10 * NS_PER_MS) % (20 * NS_PER_MS) + 0 * ms',
    ],
    scenario: 'collision',
    faults: 'phase',
    cases: 16,
    symptom: /^console lines with "light 17"/,
  },
};
