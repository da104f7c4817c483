import type { Command } from 'commander';
import { launchQemu } from '../launch/qemu.ts';
import { addWrapperOptions, runWrapped, type WrapperOptions } from './wrapper.ts';

export function addQemu(program: Command): void {
  addWrapperOptions(program.command('qemu'))
    .description("run a QEMU command with a bench on its machine's I2C buses")
    .option('--bus <path>', 'the one I2C bus to use, by its QOM path; a wrong path lists them')
    .argument('<command...>', 'the QEMU program and its arguments')
    .action((command: string[], options: WrapperOptions & { bus?: string }) =>
      runWrapped(options, {
        bridge: 'qemu',
        usualClock: 'virtual',
        prepare: (link) => launchQemu(link, { command, bus: options.bus }),
      }),
    );
}
