import { FieldError } from '../../../../protocol/errors.ts';
import { isWritable, type Register } from '../../bus/registers.ts';
import { type Aim, type EventKind, victimOf } from '../kind.ts';

function checkBit(bit: number, { register }: Aim): Register {
  if (!register) throw new FieldError(['register'], 'missing; name the register that has the bit');
  if ((register.spare.mask >> bit) & 1) throw new FieldError(['bit'], `bit ${bit} of ${register.name} is in no field`);
  return register;
}

const registerFault = { trigger: 'instant', needsDevice: true, damagesRegister: true, once: true } as const;

export const flipRegisterBit: EventKind<'flip-register-bit'> = {
  ...registerFault,
  check({ bit, durationNs }, aim) {
    const register = checkBit(bit, aim);
    if (!victimOf(aim).holds(register)) {
      throw new FieldError(
        ['register'],
        `the chip works ${register.name} out for each read; use flip-bit to spoil one`,
      );
    }
    if (durationNs !== undefined) throw new FieldError(['durationNs'], 'a flip lasts until the register is written');
  },
  ready: (aim) => victimOf(aim).chip !== undefined,
  strike({ aim, fault }) {
    victimOf(aim).alter(aim.register as Register, (byte) => byte ^ (1 << fault.bit));
  },
};

export const stuckRegisterBit: EventKind<'stuck-register-bit'> = {
  ...registerFault,
  check({ bit }, aim) {
    const register = checkBit(bit, aim);
    // A register that is only read can stick on its way out. One that is written must also hold the bit.
    if (register.fields.some(isWritable) && !victimOf(aim).holds(register)) {
      throw new FieldError(['register'], `${register.name} cannot stick, since its chip's model has no \`alter\``);
    }
  },
  strike({ aim, fault: { bit, value, durationNs }, lasting }) {
    lasting(victimOf(aim).stick(aim.register as Register, 1 << bit, value << bit), durationNs);
  },
};
