name: settings come back after a power cut
firmware: { native: ../build/native/tv }
recovery: 100ms
steps:
  - expect: &loaded { pic.VDC: 1, pic.VG: 40, pic.LW: 32, hist.SLP: 1, hist.VG: 34, hist.FWP: 5 }
    within: 100ms
  - wait: 10ms

  # So short that no poll goes unanswered: only PDD tells of it.
  - power: { device: pic, state: cycle }
  - expect: *loaded
    within: 100ms
  - wait: 10ms

  - power: { device: hist, state: cycle, durationNs: 30ms }
  - expect: *loaded
    within: 130ms
