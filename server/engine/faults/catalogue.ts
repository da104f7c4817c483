import type { FaultName } from '../../../protocol/faults.ts';
import type { FaultKind } from './kind.ts';
import { collision } from './kinds/collision.ts';
import { flipBit } from './kinds/flip-bit.ts';
import { holdScl, holdSda, stretchClock } from './kinds/lines.ts';
import { loseArbitration, masterReset } from './kinds/master.ts';
import { nackAddress, nackData } from './kinds/nack.ts';
import { brownOut, powerCycle, powerOff, slowStart } from './kinds/power.ts';
import { flipRegisterBit, stuckRegisterBit } from './kinds/register-bit.ts';
import { noiseBurst, sandcastleLoss, standardChange, stillPicture } from './kinds/video.ts';

const KINDS: { [Name in FaultName]: FaultKind<Name> } = {
  collision,
  'power-off': powerOff,
  'power-cycle': powerCycle,
  'brown-out': brownOut,
  'slow-start': slowStart,
  'flip-register-bit': flipRegisterBit,
  'stuck-register-bit': stuckRegisterBit,
  'nack-address': nackAddress,
  'nack-data': nackData,
  'flip-bit': flipBit,
  'stretch-clock': stretchClock,
  'hold-sda': holdSda,
  'hold-scl': holdScl,
  'lose-arbitration': loseArbitration,
  'master-reset': masterReset,
  'sandcastle-loss': sandcastleLoss,
  'standard-change': standardChange,
  'noise-burst': noiseBurst,
  'still-picture': stillPicture,
};

export function faultKind(name: FaultName): FaultKind {
  return KINDS[name] as FaultKind;
}

export const FAULT_NAMES = Object.keys(KINDS) as readonly FaultName[];
