# yaml-language-server: $schema=.sandbus/board.schema.json
bus: { speedHz: 100000 }
video: { standard: pal, source: { pattern: bars } }
devices:
  pic: { type: tda9178, pins: { ADEXT1: 1.0 } }
  hist: { type: tda9170 }
