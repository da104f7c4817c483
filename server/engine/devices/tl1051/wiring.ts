// The TL1051 has no I2C. This board of ours gives it three real parts that do; docs/tl1051.md draws it.
import { clamp } from '../../video/line.ts';
import type { ChipType, PinReader } from '../chip.ts';
import { HIGH_VOLTS } from '../pins.ts';

type Wire = (pins: PinReader) => number | undefined;

/** The gain between a video output and the ADC. */
const MONITOR_GAIN = 4;

/** Through a buffer on the 5 V supply. */
function buffered(pin: string, gain = 1): Wire {
  return (pins) => clamp(gain * pins.pin(pin), 0, HIGH_VOLTS);
}

function logic(port: string): Wire {
  return ({ isHigh }) => (isHigh(`port.${port}`) ? HIGH_VOLTS : 0);
}

/** An analog switch, worked by one of the expander's pins. */
function switched(port: string, low: Wire | undefined, high?: Wire): Wire {
  return (pins) => (pins.isHigh(`port.${port}`) ? high : low)?.(pins);
}

function fromDac(port: string, dac: number, otherwise?: Wire): Wire {
  return switched(port, buffered(`dac.DAC${dac}`), otherwise);
}

const twoVolts: Wire = () => 2;

export const PARTS: ChipType['parts'] = {
  dac: { type: 'tda8444', address: 0x24 },
  port: { type: 'pcf8574a', address: 0x38 },
  adc: { type: 'pcf8591', address: 0x48 },
};

export const WIRES: Readonly<Record<string, Wire>> = {
  CONTA: switched('P4', undefined, logic('P0')),
  CONTB: switched('P4', undefined, logic('P1')),
  GATE: logic('P2'),
  RESET: logic('P3'),
  WB: fromDac('P4', 0),
  AGCCONT: fromDac('P5', 1),
  WCPCONT: fromDac('P6', 4),
  AGCLMT: fromDac('P7', 2, () => HIGH_VOLTS),
  AGCSET: fromDac('P7', 3),
  CLPLVLR: fromDac('P7', 5, twoVolts),
  CLPLVLG: fromDac('P7', 6, twoVolts),
  CLPLVLB: fromDac('P7', 7, twoVolts),
  'adc.AIN0': buffered('YOUT', MONITOR_GAIN),
  'adc.AIN1': buffered('YALC', MONITOR_GAIN),
  'adc.AIN2': buffered('AGCOUT'),
  'adc.AIN3': buffered('ALCDRV'),
};
