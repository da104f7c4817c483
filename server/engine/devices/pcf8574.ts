// NXP PCF8574 and PCF8574A, 8-bit port expanders. They differ only in address. Not modelled: drive currents.
import { bit } from '../bus/registers.ts';
import type { Chip, ChipContext, ChipType, PinSpec } from './chip.ts';
import { HIGH_VOLTS } from './pins.ts';
import { ADDRESS_STRAPS, RAIL_RATING, run, strapPins } from './straps.ts';

const PORTS = run(0, 8).map((index) => `P${index}`);

const PORT_PIN: PinSpec = {
  kind: 'logic',
  direction: 'both',
  open: HIGH_VOLTS,
  rated: RAIL_RATING,
  meaning: 'low if the latch or the outside pulls it low',
};

function create(context: ChipContext): Chip {
  const levels = (): number => PORTS.reduce((byte, pin, index) => byte | (Number(context.isHigh(pin)) << index), 0);
  let latch = 0xff;
  /** The pins as the master last knew them. INT is low while they differ. */
  let known = levels();
  const onPins = (): void => context.drive('INT', levels() === known ? 'high' : 'low');
  const setLatch = (byte: number): void => {
    latch = byte;
    for (const [index, pin] of PORTS.entries()) context.drive(pin, (byte >> index) & 1 ? 'high' : 'low');
  };
  const acknowledge = (byte: number): void => {
    known = byte;
    onPins();
  };
  return {
    onPins,
    destination: () => ({ register: 'LATCH' }),
    write(byte) {
      setLatch(byte);
      acknowledge(levels());
    },
    read() {
      const byte = levels();
      return { byte, register: 'PORT', onSend: () => acknowledge(byte) };
    },
    alter(register, change) {
      if (register !== 'LATCH') return;
      setLatch(change(latch));
      onPins();
    },
    fields: () => ({ LATCH: latch, ...Object.fromEntries(PORTS.map((pin) => [pin, Number(context.isHigh(pin))])) }),
  };
}

function expander(name: string, firstAddress: number): ChipType {
  return {
    name,
    summary: 'NXP 8-bit port expander',
    addresses: run(firstAddress, 8),
    straps: ADDRESS_STRAPS,
    maxSpeedHz: 100_000,
    pins: {
      ...strapPins(ADDRESS_STRAPS, RAIL_RATING),
      ...Object.fromEntries(PORTS.map((pin) => [pin, PORT_PIN])),
      INT: {
        kind: 'logic',
        direction: 'out',
        open: HIGH_VOLTS,
        meaning: 'low from an input change to the next access',
      },
    },
    registers: [
      { name: 'LATCH', access: 'write-only', reset: 0xff },
      {
        name: 'PORT',
        access: 'read-only',
        reset: 0xff,
        fields: PORTS.map((pin, index) => bit(pin, index, "the pin's level")),
      },
    ],
    create,
  };
}

export const pcf8574 = expander('pcf8574', 0x20);
export const pcf8574a = expander('pcf8574a', 0x38);
