// The datasheet's "Control functions" table, in subaddress order. Numbers are those of its Tables 1 to 38.
import { type BitField, bit, bits, dac, powerFlag, type Register, register } from '../../bus/registers.ts';

export const WRITE_REGISTERS: readonly Register[] = [
  register('CONTROL1', 0x01, 'zero', [
    bit('DEM', 7, 'demonstration mode'), // 7
    bit('VDC', 6, 'coring follows the video level'), // 6
    bit('WLB', 5, 'letterbox measuring window'), // 5
    bit('FHS', 4, 'line rate: 0 is 1fH, 1 is 2fH'), // 4
    bit('CFS', 3, 'peaking centre: 0 is 2 MHz, 1 is 3 MHz; doubled at 2fH'), // 3
    bit('LDH', 2, 'histogram segments follow peak white'), // 2
    bit('AMS', 0, 'luminance range: 0 is 0.315 V, 1 is 1 V'), // 1
  ]),
  register('CONTROL2', 0x00, 'zero', [
    bit('OSP', 5, 'overrule smart peaking'), // 9
    bit('WPO', 4, 'white-point stretch: 0 is on, 1 is off'), // 10
    bits('CD', 2, 0, 'chroma delay'), // 8
  ]),
  register('CONTROL3', 0x00, 'zero', [
    bit('SGR', 7, 'green enhancement: 40% more area'), // 18
    bit('WGR', 6, 'green enhancement: 60% wider angle'), // 17
    bit('GGR', 5, 'green enhancement: 60% more gain'), // 16
    bit('DGR', 4, 'green enhancement on'), // 15
    bit('SSK', 3, 'skin tone: 40% more area'), // 14
    bit('WSK', 2, 'skin tone: 60% wider angle'), // 13
    bit('ASK', 1, 'skin tone axis: 0 is 123°, 1 is 117°'), // 12
    bit('DSK', 0, 'skin tone correction on'), // 11
  ]),
  register('CONTROL4', 0x00, 'zero', [
    bit('BON', 5, 'black offset correction on'), // 24
    bit('CTI', 4, 'colour transient improvement on'), // 23
    bit('CDS', 3, 'colour dependent sharpness on'), // 22
    bit('SBL', 2, 'blue stretch: 40% more area'), // 21
    bit('GBL', 1, 'blue stretch: 60% more gain'), // 20
    bit('DBL', 0, 'blue stretch on'), // 19
  ]),
  dac('BT', 0x00, 'zero', 'adaptive black stretch'), // 25
  dac('NL', 0x00, 'zero', 'non-linearity'), // 26
  dac('VG', 0x20, 'zero', 'variable gamma; 0x20 is linear'), // 27
  dac('PK', 0x00, 'zero', 'peaking'), // 28
  dac('SP', 0x00, 'zero', 'steepness'), // 29
  dac('CR', 0x00, 'zero', 'coring'), // 30
  dac('LW', 0x00, 'zero', 'line width'), // 31
];

export type Controls = Readonly<
  Record<
    | ('DEM' | 'VDC' | 'WLB' | 'FHS' | 'CFS' | 'LDH' | 'AMS' | 'OSP' | 'WPO' | 'CD')
    | ('SGR' | 'WGR' | 'GGR' | 'DGR' | 'SSK' | 'WSK' | 'ASK' | 'DSK' | 'BON' | 'CTI' | 'CDS' | 'SBL' | 'GBL' | 'DBL')
    | ('BT' | 'NL' | 'VG' | 'PK' | 'SP' | 'CR' | 'LW'),
    number
  >
>;

function dataValid(register: string): BitField {
  return { ...bit(`DV_${register}`, 6, 'data valid'), label: 'DV', role: 'data-valid' }; // 37
}

function adc(name: string): Register {
  return register(name, 0x00, 'any', [dataValid(name), bits(name, 5, 0, 'the pin: 0 is 0 V, 63 is 2 V')]); // 36
}

export const READ_REGISTERS: readonly Register[] = [
  register('STATUS', 0x05, 'any', [
    bit('CF', 4, 'scene change since the last read'), // 34
    bits('ID', 3, 1, 'always 2'), // 33
    powerFlag('PDD', 0), // 32
  ]),
  register('ND', 0x00, 'any', [
    bit('FM', 7, 'feature mode: the noise value is unreliable'), // 38
    dataValid('ND'),
    bits('ND', 5, 0, 'noise: 0 is 45 dB S/N, 63 is 20 dB'), // 35
  ]),
  adc('ADEXT1'),
  adc('ADEXT2'),
  adc('ADEXT3'),
];

/** Positions in a read. */
export const STATUS = 0;
export const ND = 1;
export const ADEXT1 = 2;
export const ADEXT2 = 3;
export const ADEXT3 = 4;

export const PDD_BIT = 0x01;
export const ID_BITS = 0x04;
export const CF_BIT = 0x10;
export const DV_BIT = 0x40;
export const FM_BIT = 0x80;
export const DEM_BIT = 0x80;
