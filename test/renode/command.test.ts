// `sandbus renode`, as far as it can be tested with no Renode.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { renodeLaunch } from '../../firmware-harness/launch/renode.ts';
import { platformFragment } from '../../firmware-harness/launch/renode-files.ts';
import { sandbus, scratch } from '../support/process.ts';
import { rig } from '../support/rig.ts';
import { describeWith } from '../support/tools.ts';
import { BRIDGE, compileStandIn, MONO, makeMachine, writeFile } from './monitor.ts';

const ON_I2C1 = ['renode', '--controller', 'i2c1'];

function launch(command, options = {}) {
  const problems = [];
  const link = { url: '', token: undefined, state: rig().state() };
  const made = renodeLaunch(link, {
    command,
    controller: 'i2c1',
    onProblem: (text) => problems.push(text),
    ...options,
  });
  onTestFinished(() => void made.finish(1));
  return { ...made, problems };
}

test('the fragment has one entry for each address that a powered chip answers', () => {
  const high = { type: 'tda9178', pins: { ADR: 'high' } };
  const board = rig({ devices: { left: high, right: high, hist: { type: 'tda9170' } } });
  board.power('hist', 'off');
  expect(platformFragment(board.state(), { controller: 'sysbus.twi0', policy: 'stream' })).toBe(
    `sandbus: I2C.SandbusBridge @ sysbus
    controller: twi0
    policy: "stream"

// tda9178, tda9178
sandbus_0x70: I2C.SandbusChip @ twi0 0x70
    bridge: sandbus
    address: 0x70
`,
  );
});

test("Renode always gets --console with --disable-gui, once each, and keeps the user's other options", () => {
  const script = writeFile('my tv.resc', '');
  const { args, env } = launch(['renode', '--disable-xwt', '--config', 'a.cfg', script, '-e', 'a; b', '--execute=c']);
  expect(args.slice(0, -1)).toEqual(['--console', '--disable-gui', '--plain', '--config', 'a.cfg', '-e']);
  expect(env).toMatchObject({ SANDBUS_RENODE_SCRIPT: `include "${script}"`, SANDBUS_RENODE_COMMANDS: 'a; b\nc' });
});

test("a Renode that exits with 0 before its commands are done has not passed, and any other status is Renode's", () => {
  const early = launch(['renode', '-e', 'include $sandbus']);
  expect(early.finish(0)).toBe(2);
  expect(early.problems).toEqual(['Renode ended before its commands did']);
  expect(launch(['renode', '-e', 'include $sandbus']).finish(143)).toBe(143);
});

test('--emit writes the bridge, the fragment for the board and a script that loads them', async () => {
  const folder = join(scratch(), 'bench');
  const board = writeFile('tv.yaml', 'devices: { hist: { type: tda9170, pins: { ADR: high } } }');
  const { status, stdout } = await sandbus([...ON_I2C1, '--board', board, '--emit', folder]);
  expect([status, stdout]).toEqual([0, `${folder}/sandbus.resc\n`]);
  expect(readFileSync(join(folder, 'Sandbus.cs'))).toEqual(readFileSync(BRIDGE));
  expect(readFileSync(join(folder, 'sandbus.repl'), 'utf8')).toContain('@ i2c1 0x69');
});

test.each([
  ['no command', [], 'give the command to run'],
  ['a missing Renode', ['--', './renode', '-e', 'include $sandbus'], 'cannot run ./renode: not found; install Renode'],
  ['a missing script', ['--', 'renode', 'tv.resc'], 'cannot read tv.resc: no such file'],
  ['no script', ['--', 'renode', '-e', 'start'], 'put `include $sandbus` among its -e commands'],
  ['an unquoted command', ['--', 'renode', 'tv.resc', '-e', 'emulation', 'RunFor'], 'quote each -e command'],
  ['an -e with no command', ['--', 'renode', '-e'], "Renode's -e needs a value"],
  ['a controller that is no name', ['--controller', 'i2c1\nx: y', '--', 'renode'], "is not a controller's name"],
  ['a policy that is no name', ['--policy', '"', '--', 'renode'], "is not a policy's name"],
  ['a runner that never loads the bridge', ['--', 'true'], 'true never loaded the bridge'],
])('%s is refused in one line, and nothing is left behind', async (_title, args, cause) => {
  const folder = scratch();
  const { status, stderr } = await sandbus([...ON_I2C1, ...args], { cwd: folder, env: { TMPDIR: folder } });
  expect(stderr).toMatch(/^sandbus: .+\n$/);
  expect(stderr).toContain(cause);
  expect([status, readdirSync(folder)]).toEqual([2, []]);
});

test('a path that the Monitor would take for commands is refused', () => {
  expect(() => launch(['renode', writeFile('a"; quit; "b.resc', '')])).toThrow('move or rename it');
});

describeWith(MONO, 'a test runner under `sandbus renode`', () => {
  test('finds the bench in SANDBUS_URL, and the script that attaches it in SANDBUS_RESC', async () => {
    const readStatus = ['sysbus WriteDoubleWord 4 0x02012440', 'sysbus ReadDoubleWord 0x24'];
    const lines = [...makeMachine('STM32F7_I2C'), 'include "RESC"', ...readStatus].join('\n');
    const runner = ['sh', '-c', 'echo "$1" | sed "s|RESC|$SANDBUS_RESC|" | mono "$0"', await compileStandIn(), lines];
    expect(await sandbus([...ON_I2C1, '--', ...runner])).toMatchObject({ status: 0, stdout: '(monitor)\n0x5\n' });
  });
});
