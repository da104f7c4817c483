import { type Command, Option } from 'commander';
import { DEFAULT_BUS, LAST_BUS, type LinuxOptions, launchLinux, NACK_ERRNOS } from '../launch/linux.ts';
import { wholeNumber } from './options.ts';
import { addWrapperOptions, runWrapped, type WrapperOptions } from './wrapper.ts';

type ExecOptions = WrapperOptions & Pick<LinuxOptions, 'bus' | 'nackErrno'>;

function run(command: string, args: string[], { bus, nackErrno, ...options }: ExecOptions): Promise<void> {
  const onProblem = (problem: string): void => console.error(`sandbus: ${problem}`);
  return runWrapped(options, {
    bridge: 'linux',
    usualClock: 'realtime',
    prepare: (link) => launchLinux(link, { command, args, bus, nackErrno, onProblem }),
  });
}

export function addExec(program: Command): void {
  const nackHelp = 'the errno of every NACK (default: ENXIO for an address, EIO for data)';
  addWrapperOptions(program.command('exec'))
    .description(`run a Linux program with a bench as its /dev/i2c-${DEFAULT_BUS}`)
    .option('--bus <number>', `the N of /dev/i2c-N (default: ${DEFAULT_BUS})`, wholeNumber(0, LAST_BUS))
    .addOption(new Option('--nack-errno <name>', nackHelp).choices(NACK_ERRNOS))
    .argument('<command>', 'a dynamically linked program, or a script')
    .argument('[args...]')
    .action(run);
}
