import { existsSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as pause } from 'node:timers/promises';
import { expect, onTestFinished, test } from 'vitest';
import { isRunning, pester, run, SANDBUS, sandbus, scratch, start } from '../support/process.ts';
import { describeWith, tool } from '../support/tools.ts';
import { folderWith, steps } from './support.ts';

const GOOD = `name: power-on gamma\n${steps('expect: { pic.VG: 32 }')}`;
const BAD = `name: wrong gamma\nseed: 7\n${steps('transfer: w2@0x20 6 41', 'expect: { pic.VG: 40 }')}`;
const inFolder = (cwd, ...args) => sandbus(['test', ...args], { cwd });

test('a failure shows the place, expected against actual, the transfers, the seed, and a command that repeats it', async () => {
  const folder = folderWith({
    'all/good.yaml': GOOD,
    "all/it's bad.yml": BAD,
    'all/tv.yaml': 'seed: 1',
    'all/package.json': '{"name": "x"}',
  });
  const { status, stdout } = await inFolder(folder, 'all');
  expect([status, stdout.split('\n')]).toEqual([
    1,
    [
      'pass  power-on gamma  (all/good.yaml)',
      "FAIL  wrong gamma  (all/it's bad.yml)",
      "      all/it's bad.yml:5: pic.VG: expected 40, got 41 (at 0.290 ms)",
      '      last on the bus:',
      '        0.010 ms  pic  address  0x20 (8-bit 0x40) write',
      '        0.100 ms  pic  write  subaddress 0x06',
      '        0.190 ms  pic  write  VG=41',
      '      seed: 7',
      "      repeat: sandbus test 'all/it'\\''s bad.yml' --seed 7",
      "      trace: sandbus-results/it's bad.txt, sandbus-results/it's bad.jsonl",
      '',
      '1 passed, 1 failed',
      '',
    ],
  ]);
  expect(readdirSync(join(folder, 'sandbus-results'))).toEqual(["it's bad.jsonl", "it's bad.txt"]);
  const repeat = /repeat: sandbus (.*)/.exec(stdout)[1];
  expect(await run('sh', ['-c', `node "$0" ${repeat}`, SANDBUS], { cwd: folder })).toMatchObject({
    status: 1,
    stdout: expect.stringContaining('got 41'),
  });
});

test('a run with no scenario, or with one that cannot be read, exits with 2', async () => {
  const folder = folderWith({
    'empty/tv.yaml': 'seed: 1',
    'good.yaml': GOOD,
    'broken/a.yaml': GOOD,
    'broken/b.yaml': 'stpes: [',
  });
  const cases = [
    [['empty'], 'no scenario in empty'],
    [['nowhere'], 'cannot read nowhere'],
    [['good.yaml', '--name', 'peaking'], 'none of the 1 scenarios has "peaking"'],
    [['good.yaml', '--shard', '2/2'], 'this shard is empty'],
    [['good.yaml', '--shard', '3/2'], 'Give i/n'],
    [['broken', '--name', 'gamma'], '1 passed, 0 failed, 1 could not run'],
  ];
  for (const [args, message] of cases) {
    const { status, stdout, stderr } = await inFolder(folder, ...args);
    expect([status, stdout + stderr]).toEqual([2, expect.stringContaining(message)]);
  }
});

test('shards share the scenarios out with none lost, and a name picks some', async () => {
  const folder = folderWith(
    Object.fromEntries([...'abcde'].map((name) => [`${name}.yaml`, steps('expect: { pic.VG: 32 }')])),
  );
  const ran = async (...args) =>
    [...(await inFolder(folder, '.', ...args)).stdout.matchAll(/^pass {2}(\w)/gm)].map(([, name]) => name).join('');
  expect([
    await ran('--shard', '1/2', '--jobs', '2'),
    await ran('--shard', '2/2', '--jobs', '1'),
    await ran('--name', 'C.YAML'),
  ]).toEqual(['ace', 'bd', 'c']);
});

describeWith([tool('python3')], 'JUnit XML', () => {
  test("is read by another parser, with the firmware's output as text", async () => {
    const words = '</system-out><b a="1">&amp; &lt; ]]> é';
    const folder = folderWith({
      'a.yaml': GOOD,
      'b.yaml': `name: '${words}'\nfirmware: { native: ./fw }\n${steps('wait: 1s', 'expect: { pic.VG: 32 }')}`,
      'c.yaml': 'steps: 3',
      fw: `#!/bin/sh\nprintf '%s\\033[2J\\000\\357\\277\\276\\n' '${words}'; exit 3\n`,
    });
    const { stdout } = await inFolder(folder, '.', '--junit', 'out/junit.xml');
    expect(stdout).not.toContain('\x1b');
    const script = `import json, sys, xml.etree.ElementTree as E
suite = E.parse(sys.argv[1]).getroot()[0]
print(json.dumps([suite.attrib, [[case.get('name'), {part.tag: part.get('message') or part.text for part in case}] for case in suite]]))`;
    const parsed = await run('python3', ['-c', script, join(folder, 'out/junit.xml')]);
    expect(JSON.parse(parsed.stdout)).toMatchObject([
      { tests: '3', failures: '1', errors: '1' },
      [
        ['power-on gamma', {}],
        [words, { failure: 'the firmware exited with status 3', 'system-out': `${words}\\x1b[2J\\x00\uFFFD` }],
        ['c.yaml', { error: expect.stringContaining('c.yaml:1: steps: expected a list') }],
      ],
    ]);
  });
});

// Of many, one may still strike as the process exits.
test.each([
  ['SIGINT', 1, [130]],
  ['SIGQUIT', 1, [131]],
  ['SIGINT', 200, [130, 'SIGINT']],
  ['SIGQUIT', 200, [131, 'SIGQUIT']],
])('%s, %i times, leaves no firmware and no file behind, and is no pass', async (signal, times, endings) => {
  const folder = folderWith({
    's.yaml': `firmware: { native: ./fw }\n${steps('wait: 1s', 'expect: { pic.VG: 32 }')}`,
    fw: '#!/bin/sh\ntrap "" INT TERM\nsleep 600 &\necho $! > pid.new; mv pid.new pid\nwait\n',
  });
  const TMPDIR = scratch();
  const { child, done } = start(process.execPath, [SANDBUS, 'test', 's.yaml'], { cwd: folder, env: { TMPDIR } });
  await expect.poll(() => existsSync(join(folder, 'pid')), { timeout: 60_000 }).toBe(true);
  const ended = await pester({ child, done }, signal, times);
  expect(endings).toContain(ended.status ?? ended.signal);
  expect(ended.stdout).toBe('');
  const pid = Number(readFileSync(join(folder, 'pid'), 'utf8'));
  await expect.poll(() => isRunning(pid), { timeout: 30_000 }).toBe(false);
  expect(readdirSync(TMPDIR)).toEqual([]);
});

test('a run that is stuck in a system call still yields to Ctrl-C in the end', async () => {
  const pictures = ['first.png', 'unread.png'].map((file) => `picture: { device: pic, file: ${file} }`);
  const folder = folderWith({ 's.yaml': steps('wait: 50ms', ...pictures, 'expect: { pic.VG: 32 }') });
  await run('mkfifo', ['unread.png'], { cwd: folder });
  const started = start(process.execPath, [SANDBUS, 'test', 's.yaml'], { cwd: folder, env: { TMPDIR: scratch() } });
  onTestFinished(() => started.child.kill('SIGKILL'));
  await expect.poll(() => existsSync(join(folder, 'first.png')), { timeout: 60_000 }).toBe(true);
  // Time to reach the pipe. If it has not, it ends the ordinary way.
  await pause(1000);
  const { status, signal } = await pester(started, 'SIGINT', Number.POSITIVE_INFINITY);
  expect([130, 'SIGINT']).toContain(status ?? signal);
});

test("a scenario can use an EEPROM's image, a register chip's fields and a plugin, whose exception is no verdict", async () => {
  const board = `board:
  devices:
    nvm: { type: 24c02, image: nvm.bin }
    tuner: { type: registers, address: 0x60, registers: { STATUS: { subaddress: 0, access: read-only, fields: { LOCK: 6 } } } }
    mine: { type: parrot }\n`;
  const folder = folderWith({
    'nvm.bin': Buffer.alloc(256, 7),
    'parrot.mjs': `export default { name: 'parrot', addresses: [0x33], create() {
      let last = 0;
      return { read: () => last, write(byte) { if (byte === 13) throw new Error('unlucky'); last = byte; } };
    } };`,
    'good.yaml':
      board +
      steps(
        'transfer: w2@0x50 0x10 9',
        'wait: 20ms',
        'expect: { nvm.contents.0x10: 9, nvm.contents.17: 7 }',
        'fields: { tuner.LOCK: 1 }',
        '{ transfer: w1@0x60 0 r1 w1@0x33 5 r1, reads: [0x40, 5] }',
      ),
    'bad.yaml': board + steps('expect: { nvm.contents.0: 8 }'),
    'throws.yaml': board + steps('transfer: w1@0x33 13', 'expect: { nvm.contents.0: 7 }'),
  });
  const { status, stdout } = await inFolder(folder, '.', '--plugin', 'parrot.mjs');
  expect([status, stdout]).toEqual([
    2,
    expect.stringMatching(
      /expected 8, got 7.*--plugin parrot.mjs.*pass {2}good.*ERROR throws.*unlucky.*1 passed, 1 failed, 1 could not run/s,
    ),
  ]);
});

test('scenarios behind a link are found, and so is a list of steps that has lost its heading', async () => {
  const folder = folderWith({
    'all/good.yaml': GOOD,
    'all/list.yaml': '- expect: { pic.VG: 1 }',
    'shared/bad.yaml': BAD,
  });
  symlinkSync('../shared', join(folder, 'all/common'));
  symlinkSync('.', join(folder, 'all/loop'));
  expect((await inFolder(folder, 'all')).stdout).toContain('1 passed, 1 failed, 1 could not run');
});

test("users' files are never replaced by a trace, a report or an image, and an old report does not linger", async () => {
  const files = {
    'boot.yaml': GOOD,
    'boot.txt': 'my notes',
    'rom.bin': 'my image',
    'tv.yaml': 'devices: { rom: { type: 24c02 } }',
  };
  const cwd = folderWith({ ...files, 'old.xml': '<?xml version="1.0"?><testsuites/>' });
  const exec = (file, command) => ['exec', '--board', 'tv.yaml', '--save-image', `rom=${file}`, '--', command];
  const commands = [
    ['test', 'boot.yaml', '--out', '.'],
    ['test', '--junit', 'boot.yaml', 'tv.yaml'],
    ['test', 'nope', '--junit', 'old.xml'],
    exec('rom.bin', 'no-such-command'),
    exec('tv.yaml', 'true'),
  ];
  for (const args of commands) expect((await sandbus(args, { cwd })).status, args.join(' ')).toBe(2);
  expect(Object.fromEntries(readdirSync(cwd).map((name) => [name, readFileSync(join(cwd, name), 'utf8')]))).toEqual(
    files,
  );
});
