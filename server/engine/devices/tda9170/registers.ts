// The datasheet's Table 2, in subaddress order. It leaves the wider fields unnamed; those names are ours.
import { bit, bits, dac, powerFlag, type Register, register } from '../../bus/registers.ts';

export const WRITE_REGISTERS: readonly Register[] = [
  register('CONTROL', 0x00, 'any', [
    bit('BON', 4, 'black offset correction on'), // Table 6
    bit('WD2', 3, 'with WD1 = 0: the sandcastle sets the window'), // Table 3
    bit('WD1', 2, 'user window'), // Table 3
    bit('AMS', 1, 'luminance range: 0 is 0.3 V, 1 is 1 V'), // Table 4
    bit('SLP', 0, '0 is sleep, where the pins rule; 1 is bus control'), // Table 5
  ]),
  dac('VG', 0x20, 'any', 'variable gamma; 0x20 is linear'),
  dac('AG', 0x00, 'any', 'adaptive gamma'),
  dac('NL', 0x00, 'any', 'non-linearity'),
  register('LINE', 0x2e, 'any', [bits('LWS', 7, 4, 'line window start'), bits('LWP', 3, 0, 'line window stop')]),
  register('FIELD', 0x94, 'any', [bits('FWS', 7, 4, 'field window start'), bits('FWP', 3, 0, 'field window stop')]),
];

export const READ_REGISTERS: readonly Register[] = [register('STATUS', 0x01, 'any', [powerFlag('POR', 0)])];
