name: a chip that refuses its address is tried again
firmware: { native: ../build/native/tv }
recovery: 100ms
steps:
  - fault: { kind: nack-address, device: pic, direction: write, count: 2 }
  - fault: { kind: nack-address, device: hist, direction: read, count: 3 }
  - expect: { pic.VG: 40, pic.LW: 32, hist.VG: 34, hist.FWP: 5 }
    within: 200ms
