name: the files of release 0.1.0
board: tv.yaml
always: { hist.powered: true }
steps:
  - wait: 5ms
  - transfer: r3@0x20
    reads: [0x05, { max: 255 }, 0x60]
  - transfer: w1@0x57 0x00 r2
    reads: [0x41, 0x6e]
  - transfer: w1@0x57 0x7e r2
    reads: [0x5a, 0x0a]
  - transfer: r1@0x68
    error: address-nack
  - transfer: w2@0x20 0x06 40
  - expect: { pic.VG: 40, bus.sda: 1 }
    for: 10ms
  - pins: { pic.ADEXT1: 1.5 }
  - video: { snrDb: 30 }
  - fault: { kind: nack-address, device: pic }
    as: deaf
  - transfer: r1@0x20
    error: address-nack
  - lift: deaf
  - power: { device: pic, state: cycle, durationNs: 30ms }
  - expect: { pic.powered: false }
  - expect: { pic.powered: true, pic.VG: { min: 32, max: 32 }, pic.PDD: { not: 0 } }
    within: 50ms
