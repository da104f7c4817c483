name: a stuck bus is clocked free
firmware: { native: ../build/native/tv }
recovery: 100ms
steps:
  # A chip that was in mid-read when the processor was reset.
  - fault: { kind: hold-sda, clocks: 5 }
  - expect: { pic.VG: 40, hist.VG: 34, console: bus recovered }
    within: 100ms
