name: chips with ADR high are found
firmware: { native: ../build/native/tv }
recovery: 100ms
steps:
  - pins: { pic.ADR: high, hist.ADR: high }
  - expect: { pic.VG: 40, hist.VG: 34, console: [TDA9178 found at 0x70, TDA9170 found at 0x69] }
    within: 100ms
