// The files that put a bench on a Renode machine.
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { quote, SandbusError } from '../../protocol/errors.ts';
import type { BenchState } from '../../protocol/state.ts';
import { hex } from '../../protocol/units.ts';
import { fileError, packagePath, readUserFile } from '../files.ts';

export interface RenodeWiring {
  /** The I2C controller's name in the platform: `i2c1` or `sysbus.i2c1`. */
  readonly controller: string;
  /** In place of the one that the controller's type selects. The bridge holds the list. */
  readonly policy?: string;
}

/** The name that a platform file knows the controller by. */
export function controllerName({ controller }: RenodeWiring): string {
  const name = /^(?:\w+\.)*([a-z_]\w*)$/i.exec(controller)?.[1];
  if (name) return name;
  throw new SandbusError('invalid', `${quote(controller)} is not a controller's name; write one such as i2c1`);
}

/** The chips as they are now. The bridge follows later changes of power and address by itself. */
export function platformFragment({ devices }: BenchState, wiring: RenodeWiring): string {
  const controller = controllerName(wiring);
  const { policy } = wiring;
  if (policy !== undefined && !/^\w+$/.test(policy)) {
    throw new SandbusError('invalid', `${quote(policy)} is not a policy's name; write one such as stream`);
  }
  const lines = ['sandbus: I2C.SandbusBridge @ sysbus', `    controller: ${controller}`];
  if (policy !== undefined) lines.push(`    policy: "${policy}"`);
  const powered = Object.values(devices).filter((device) => device.powered);
  for (const address of new Set(powered.flatMap((device) => device.addresses))) {
    const types = powered.filter((device) => device.addresses.includes(address)).map((device) => device.type);
    lines.push(
      '',
      `// ${types.join(', ')}`,
      `sandbus_${hex(address)}: I2C.SandbusChip @ ${controller} ${hex(address)}`,
    );
    lines.push('    bridge: sandbus', `    address: ${hex(address)}`);
  }
  return `${lines.join('\n')}\n`;
}

/** Gives the path of the script that loads the others. */
export function writeRenodeFiles(folder: string, state: BenchState, wiring: RenodeWiring): string {
  const files = {
    'Sandbus.cs': readUserFile(packagePath('clients/renode/Sandbus.cs')),
    'sandbus.repl': platformFragment(state, wiring),
    'sandbus.resc': 'include $ORIGIN/Sandbus.cs\nmachine LoadPlatformDescription $ORIGIN/sandbus.repl\n',
  };
  try {
    mkdirSync(folder, { recursive: true });
    for (const [name, content] of Object.entries(files)) writeFileSync(join(folder, name), content);
  } catch (cause) {
    throw fileError('write to', folder, cause);
  }
  return join(folder, 'sandbus.resc');
}
