clock: virtual
seed: 7
bus: { speedHz: 100 kHz }
video:
  { standard: ntsc, source: { pattern: flat, y: 0.5 }, levelV: 1, snrDb: 45, sandcastle: true, stillPicture: false }
devices:
  pic: { type: tda9178, pins: { ADR: low, ADEXT1: 1.0 }, readings: { collisionData: stale } }
  hist: { type: tda9170 }
  cam: { type: tl1051 }
  settings: { type: 24c01, pins: { A0: high, A1: high, A2: high }, image: settings.bin }
faults:
  - { kind: nack-address, device: hist, count: 1 }
trace: { maxEntries: 1000 }
