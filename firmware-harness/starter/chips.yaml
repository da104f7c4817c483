# yaml-language-server: $schema=.sandbus/scenario.schema.json
name: a power cut resets the TDA9178 and sets PDD
board: tv.yaml
steps:
  - transfer: w2@0x20 0x06 40
  - expect: { pic.VG: 40 }
  - power: { device: pic, state: cycle }
  - transfer: r1@0x20
    reads: [0x05]
  - expect: { pic.VG: 32 }
