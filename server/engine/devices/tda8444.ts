// Philips TDA8444, eight 6-bit DACs. docs/parts.md says how much of this is assumed.
import { hex } from '../../../protocol/units.ts';
import type { Chip, ChipContext, ChipType, PinSpec } from './chip.ts';
import { ADDRESS_STRAPS, run, strapPins } from './straps.ts';

const DACS = run(0, 8).map((index) => `DAC${index}`);
const INCREMENT = 0x0;
const STAY = 0xf;
const ZERO_VOLTS = 0.3;
/** Half a volt beyond the rails of its 12 V supply. */
const RATING = [-0.5, 12.5] as const;

interface Readings {
  otherInstructions: 'ignore' | 'nack';
}

function create(context: ChipContext<Readings>): Chip {
  const codes = DACS.map(() => 0);
  /** Undefined before the message's first byte. */
  let instruction: number | undefined;
  let subaddress = 0;
  const isKnown = (nibble: number | undefined): boolean => nibble === INCREMENT || nibble === STAY;
  const instruct = (byte: number): void => {
    instruction = byte >> 4;
    subaddress = byte & 0xf;
  };
  const store = (byte: number): void => {
    if (subaddress < DACS.length) codes[subaddress] = byte & 0x3f;
    else context.report('write-past-end', `there is no DAC at subaddress ${hex(subaddress)}. Write 0 to 7 only`);
    if (instruction === INCREMENT) subaddress = (subaddress + 1) & 0xf;
  };
  return {
    answers: (read) => !read,
    begin() {
      instruction = undefined;
    },
    destination() {
      if (instruction === undefined) return { note: 'subaddress' };
      if (!isKnown(instruction)) return {};
      return subaddress < DACS.length ? { register: DACS[subaddress] } : { note: 'past-end' };
    },
    accepts: () => instruction === undefined || isKnown(instruction) || context.readings.otherInstructions === 'ignore',
    write(byte) {
      if (instruction === undefined) {
        instruct(byte);
        if (isKnown(instruction)) return;
        const mend = 'Start with 0x0N to count up from DAC N, or 0xFN to stay on it';
        context.report('reserved-instruction', `${hex(byte)} is no instruction, so the data after it is lost. ${mend}`);
      } else if (isKnown(instruction)) store(byte);
    },
    output: (pin) => ZERO_VOLTS + ((codes[DACS.indexOf(pin)] as number) * context.pin('VMAX')) / 64,
    alter(register, change) {
      const index = DACS.indexOf(register);
      codes[index] = change(codes[index] as number) & 0x3f;
    },
    reaches: (_register, _direction, index) => index >= 2,
    fields: () => Object.fromEntries(DACS.map((name, index) => [name, codes[index] as number])),
  };
}

const OUTPUT: PinSpec = { kind: 'analog', direction: 'out', meaning: '0.3 V + code × VMAX / 64' };

export const tda8444: ChipType<Readings> = {
  name: 'tda8444',
  summary: 'Philips octuple 6-bit DAC; write only',
  addresses: run(0x20, 8),
  straps: ADDRESS_STRAPS,
  maxSpeedHz: 100_000,
  pins: {
    ...strapPins(ADDRESS_STRAPS, RATING),
    VMAX: { kind: 'analog', open: 4.8, rated: RATING, meaning: "the outputs' span" },
    ...Object.fromEntries(DACS.map((name) => [name, OUTPUT])),
  },
  registers: DACS.map((name, subaddress) => ({
    name,
    subaddress,
    access: 'write-only',
    fields: [{ name, lsb: 0, width: 6, role: 'dac' }],
  })),
  readings: {
    otherInstructions: {
      default: 'ignore',
      others: ['nack'],
      meaning: 'what becomes of data after an instruction other than 0 or F',
    },
  },
  // Warnings, since both rest on assumptions.
  findings: { 'reserved-instruction': 'warning', 'write-past-end': 'warning' },
  create,
};
