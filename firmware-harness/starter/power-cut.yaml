# yaml-language-server: $schema=.sandbus/scenario.schema.json
name: settings come back after a power cut
board: tv.yaml
firmware: { linux: ./tv } # built from tv.c; put your own firmware here
steps:
  - expect: { pic.VG: 40 }
    within: 100ms
  - power: { device: pic, state: cycle, durationNs: 30ms }
  - expect: { pic.VG: 40, console: loaded }
    within: 100ms
