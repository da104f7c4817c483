name: both chips get the whole preset, and keep it
firmware: { native: ../build/native/tv }
recovery: 100ms
strict: true
steps:
  - expect:
      &preset {
        pic.DEM: 0,
        pic.VDC: 1,
        pic.WLB: 0,
        pic.FHS: 0,
        pic.CFS: 0,
        pic.LDH: 1,
        pic.AMS: 1,
        pic.OSP: 0,
        pic.whiteStretch: true,
        pic.CD: 3,
        pic.DGR: 1,
        pic.DSK: 1,
        pic.BON: 1,
        pic.CTI: 1,
        pic.DBL: 1,
        pic.BT: 24,
        pic.NL: 20,
        pic.VG: 40,
        pic.PK: 28,
        pic.SP: 36,
        pic.CR: 12,
        pic.LW: 32,
        hist.mode: bus,
        hist.window: user,
        hist.AMS: 1,
        hist.VG: 34,
        hist.AG: 16,
        hist.NL: 26,
        hist.LWS: 4,
        hist.LWP: 12,
        hist.FWS: 6,
        hist.FWP: 5,
      }
    within: 100ms
  - always: *preset
  # It goes on polling.
  - expect:
      traffic:
        - { device: pic, register: STATUS, count: { min: 3 } }
        - { device: hist, register: STATUS, count: { min: 3 } }
    for: 100ms
