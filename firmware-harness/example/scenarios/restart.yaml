name: after its own reset the firmware loads chips that show no power flag
firmware: { native: ../build/native/tv }
recovery: 100ms
steps:
  - expect: { pic.VG: 40, hist.FWP: 5 }
    within: 100ms
  - wait: 10ms
  # As a service menu might have left them.
  - transfer: w2@0x20 0x06 10
  - transfer: w2@0x68 0x01 10
  - restart: firmware
  - expect: { pic.VG: 40, hist.VG: 34 }
    within: 100ms
