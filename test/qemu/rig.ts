// Shared set-up: firmware that runs a script (see firmware/script.c), on a bench whose traffic is recorded.
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, onTestFinished } from 'vitest';
import { packagePath } from '../../firmware-harness/files.ts';
import { launchQemu } from '../../firmware-harness/launch/qemu.ts';
import { CC } from '../support/c.ts';
import { EXAMPLE } from '../support/example.ts';
import { run, SANDBUS, start } from '../support/process.ts';
import { startServer } from '../support/server.ts';
import { tool } from '../support/tools.ts';

export const QEMU_TOOLS = [CC, tool('qemu-system-arm'), tool('arm-none-eabi-gcc', 'gcc-arm-none-eabi')];

export const MPS2 = 'mps2-an385';
export const STELLARIS = 'lm3s6965evb';
export const ASPEED = 'ast1030-evb';

// Keeps the bridge out of the user's own cache.
process.env.SANDBUS_CACHE = packagePath('build/test-programs');

const PORT = join(EXAMPLE, 'ports', MPS2);
let built = '';

async function build(machine) {
  const memory = readFileSync(join(PORT, 'memory.ld'), 'utf8');
  const layout = join(built, `${machine}.ld`);
  writeFileSync(layout, machine === ASPEED ? memory.replace('0x20000000', '0x00040000') : memory);
  const sources = ['script', machine].map((name) => packagePath(`test/qemu/firmware/${name}.c`));
  const flags = ['-mcpu=cortex-m3', '-Os', '-ffreestanding', '-nostdlib', `-I${PORT}`, '-T', layout];
  const args = [...flags, ...sources, join(PORT, 'start.c'), '-o', join(built, machine)];
  expect(await run('arm-none-eabi-gcc', args)).toMatchObject({ status: 0, stderr: '' });
}

/** Builds the script firmware for the `describe` that calls this. */
export function useMachines(...machines) {
  beforeAll(async () => {
    built = mkdtempSync(join(tmpdir(), 'sandbus-qemu-'));
    await Promise.all(machines.map(build));
  });
  afterAll(() => rmSync(built, { recursive: true, force: true }));
}

export function qemuCommand(script, { machine = MPS2, args = [] } = {}) {
  return [
    ...['qemu-system-arm', '-M', machine, '-display', 'none', '-serial', 'none', '-chardev', 'stdio,id=out'],
    ...['-semihosting-config', `enable=on,chardev=out,arg=${script}`, '-kernel', join(built, machine), ...args],
  ];
}

/** A script's word for a sleep. */
export const sleep = (ms) => `d${ms.toString(16)}`;

function stoppedAtEnd(started) {
  onTestFinished(() => {
    started.child.kill('SIGKILL');
  });
  return started;
}

export function startSandbusQemu(command, { options = [], env = {}, ...rest } = {}) {
  return stoppedAtEnd(start(process.execPath, [SANDBUS, 'qemu', ...options, '--', ...command], { env, ...rest }));
}

/** Without the warning that QEMU's Stellaris gives at every start. */
export function linesOf(stderr) {
  return stderr.split('\n').filter((line) => line && line !== 'Timer with period zero, disabling');
}

function spell(event) {
  if (event.kind === 'byte') return event.byte.toString(16).toUpperCase().padStart(2, '0') + mark(event.ack);
  if (event.kind === 'ack') return mark(event.ack);
  return event.kind === 'start' ? (event.repeated ? 'Sr' : 'S') : 'P';
}

function mark(ack) {
  return ack === null ? '' : ack ? '+' : '-';
}

export async function newRig(board = {}, serverOptions = {}) {
  const server = await startServer(serverOptions);
  const { bench, url } = server.newBench(board);
  const events = [];
  bench.events.on(['start', 'byte', 'ack', 'stop'], (event) => events.push(event));
  const outcome = ({ status, stdout, stderr }) => ({ status, printed: stdout.trim(), said: linesOf(stderr) });
  const env = { SANDBUS_URL: url, SANDBUS_TOKEN: serverOptions.token };
  /** Through the launcher alone, which saves starting Node. */
  const launch = async (command, { bus = undefined, env: more = {} } = {}) => {
    const made = await launchQemu({ url, token: undefined, state: bench.state() }, { command, bus });
    return stoppedAtEnd(start(made.command, made.args, { env: { ...made.env, ...env, ...more } }));
  };
  return {
    server,
    bench,
    url,
    events,
    launch,
    /** Such as `S 41+ 05- P`. */
    traffic: () =>
      events
        .map(spell)
        .join(' ')
        .replace(/ ([+-])/g, '$1'),
    rules: () => bench.findings.list().map(({ rule }) => rule),
    fields: (device) => bench.state().devices[device].fields,
    run: async (script, options = {}) => outcome(await (await launch(qemuCommand(script, options), options)).done),
    /** Through `sandbus qemu`, which joins this bench. */
    runCommand: async (script, options = {}) =>
      outcome(await startSandbusQemu(qemuCommand(script, options), { env, options: options.options }).done),
  };
}

/** What a run gives when nothing went wrong. */
export const quietly = (printed) => ({ status: 0, printed, said: [] });
/** What a run gives when the bridge ended it, with one line. */
export const refused = (cause) => ({ status: 2, said: [expect.stringMatching(cause)] });
