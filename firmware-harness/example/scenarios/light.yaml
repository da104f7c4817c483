name: gamma follows the light, at scene cuts
firmware: { native: ../build/native/tv }
# Nothing excuses a false reading or a wild write, so these apply even while explore disturbs the firmware.
recovery: 0ms
always:
  console: { matches: "^light (?!(17|63)$)", count: 0 }
  traffic: { device: pic, direction: write, register: VG, value: { min: 56 }, count: 0 }
steps:
  - pins: { pic.ADEXT1: 0.54V }
  - expect: { console: light 17 }
    within: 200ms
  - video: { source: { pattern: flat, y: 0.1 } }
  - expect: { pic.VG: 44 }
    within: 200ms

  - pins: { pic.ADEXT1: 2V }
  - expect: { console: light 63 }
    within: 200ms
  - video: { source: { pattern: flat, y: 0.9 } }
  - expect: { pic.VG: 55 }
    within: 200ms
