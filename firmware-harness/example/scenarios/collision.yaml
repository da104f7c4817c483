name: a light reading with DV = 0 is not used
firmware: { native: ../build/native/tv }
recovery: 0ms
always:
  console: { matches: "^light (?!17$)", count: 0 }
steps:
  - pins: { pic.ADEXT1: 0.54V }
  - expect: { console: light 17 }
    within: 200ms
  - fault: { kind: collision, device: pic, register: ADEXT1, count: 2 }
  - expect: { traffic: { device: pic, register: ADEXT1, count: { min: 4 } } }
    within: 200ms
