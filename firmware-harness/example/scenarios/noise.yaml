name: peaking follows the noise, but not that of a still picture
firmware: { native: ../build/native/tv }
steps:
  - video: { snrDb: 30 }
  - expect: { console: noise 38 }
    within: 1500ms
  - video: { source: { pattern: flat, y: 0.1 } }
  - expect: { pic.PK: 12 }
    within: 200ms

  # A paused VCR reads as clean, and its samples stay in the average for a while after FM falls.
  - always: { pic.PK: 12, console: { matches: "^noise", count: 0 } }
  - video: { stillPicture: true }
  - wait: 800ms
  - video: { stillPicture: false }
  - wait: 1200ms
