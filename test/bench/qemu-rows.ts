// One firmware and one QEMU command, with the bench or with a chip of QEMU's own.
import { mkdirSync } from 'node:fs';
import { connect } from '../../clients/ts/index.ts';
import { packagePath } from '../../firmware-harness/files.ts';
import { launchQemu } from '../../firmware-harness/launch/qemu.ts';
import { alternate, newBench, type Row, rounded, run, SERVE, secondsOf, withServer } from './measure.ts';

const PORT = packagePath('firmware-harness/example/ports/mps2-an385');
const FIRMWARE = packagePath('build/bench/writes');
const QEMU = 'qemu-system-arm';
const ARGS = [...'-M mps2-an385 -display none -serial none -semihosting -kernel'.split(' '), FIRMWARE];

async function buildFirmware(): Promise<void> {
  mkdirSync(packagePath('build/bench'), { recursive: true });
  const flags = ['-mcpu=cortex-m3', '-Os', '-ffreestanding', '-nostdlib', `-I${PORT}`, '-T', `${PORT}/memory.ld`];
  const sources = [packagePath('test/bench/programs/writes.c'), `${PORT}/start.c`];
  await run('arm-none-eabi-gcc', [...flags, ...sources, '-o', FIRMWARE]);
}

async function withBench(serverUrl: string, fast: boolean): Promise<number> {
  const url = await newBench(serverUrl);
  const bench = await connect(url);
  const state = await bench.state();
  await bench.close();
  const { command, args, env } = await launchQemu({ url, token: undefined, state }, { command: [QEMU, ...ARGS] });
  return secondsOf(() => run(command, args, { ...env, SANDBUS_URL: url, SANDBUS_QEMU_FAST: String(Number(fast)) }));
}

function withTmp105(): Promise<number> {
  return secondsOf(() => run(QEMU, ['-icount', 'shift=5,sleep=off', '-device', 'tmp105,address=0x20', ...ARGS]));
}

export const QEMU_ROWS: Row[] = [
  {
    name: 'qemu',
    work: 'QEMU `mps2-an385`, 10,000 three-byte writes',
    target: { atMost: 3, unit: '×' },
    async measure(rounds) {
      await buildFirmware();
      const [fast, theirs, slow] = await withServer(SERVE, ({ url }) =>
        alternate(rounds, [() => withBench(url, true), withTmp105, () => withBench(url, false)]),
      );
      const sandbus = `${rounded(fast)} s (${rounded(slow)} s with the fast path off)`;
      return { sandbus, baseline: `its \`tmp105\`: ${rounded(theirs)} s`, result: fast / theirs };
    },
  },
];
