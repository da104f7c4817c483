import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { packagePath } from '../../firmware-harness/files.ts';
import { createBench, serve } from '../../firmware-harness/index.ts';
import { Bench } from '../../server/engine/bench.ts';
import { Catalogue } from '../../server/engine/devices/catalogue.ts';
import { sandbus, scratch } from '../support/process.ts';
import { clock, START, STOP, write } from '../support/rig.ts';
import { saved, served } from './command.ts';

const BOARD = { devices: { x: { type: 'mine' } } };
const mine = (create, rest = {}) => ({ name: 'mine', addresses: [0x10], create, ...rest });
const boom = () => {
  throw new Error('boom');
};

async function benchOf(type, board = BOARD) {
  const bench = await createBench(board, { chips: [type] });
  onTestFinished(() => bench.close());
  return bench;
}

test("the manual's chip runs from a .ts file, and its trace replays only with it", async () => {
  const page = readFileSync(packagePath('docs/writing-a-chip.md'), 'utf8');
  const plugin = saved('thermostat.ts', /```ts\n(.*?)```/s.exec(page)[1]);
  const board = saved('tv.yaml', /```yaml\n(.*?)```/s.exec(page)[1]);
  const trace = join(scratch(), 'run.jsonl');
  const { bench, stop } = await served('--plugin', plugin, '--board', board, '--trace', trace);
  await bench.write(0x4d, [1, 60]);
  await bench.setPins('heat', { celsius: 70 });
  expect(
    await bench.transfer([
      { address: 0x4d, write: [0] },
      { address: 0x4d, read: 1 },
    ]),
  ).toEqual([[70]]);
  expect((await bench.state()).devices.heat).toMatchObject({ fields: { LIMIT: 60 }, pins: { ALARM: 'low' } });
  expect(await bench.trace()).toContain('heat  write  LIMIT=0x3C');
  expect((await stop()).status).toBe(0);
  expect((await sandbus(['replay', trace, '--plugin', plugin])).stdout).toContain('no difference');
  expect(await sandbus(['replay', trace])).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('unknown type "thermostat"'),
  });
  expect((await sandbus(['devices', 'thermostat', '--plugin', plugin])).stdout).toMatch(/0x4D +8-bit 0x9A +A0=high/);
});

test('plugins load as ES modules and as CommonJS, one chip or a list', async () => {
  const chip = (name) => `{ name: '${name}', create: () => ({}) }`;
  const files = [
    saved('a.mjs', `export default [${chip('aa')}, ${chip('bb')}]`),
    saved('c.cjs', `module.exports = ${chip('cc')}`),
    saved('d.js', `export default ${chip('dd')}`),
  ];
  const { stdout } = await sandbus(['devices', ...files.flatMap((file) => ['--plugin', file])]);
  expect(stdout).toMatch(/aa +none\nbb +none\ncc +none\ndd +none\n$/);
});

test.each([
  ['export default {', 'cannot load the plugin'],
  ['export const chip = 1', 'it has no chip'],
  ['throw new Error("boom")', 'boom'],
  ['export default { name: "a", adresses: [] }', 'the chip "a" is badly declared: adresses: unknown key'],
])('the plugin `%s` is refused in one line', async (source, message) => {
  const { status, stderr } = await sandbus(['devices', '--plugin', saved('bad.ts', source)]);
  expect([status, stderr]).toEqual([2, expect.stringMatching(/^sandbus: .*bad\.ts.*\n$/)]);
  expect(stderr).toContain(message);
});

test.each([
  [{ create: undefined }, 'create: missing; give a function'],
  [{ addresses: [0xa0] }, 'expected a 7-bit address'],
  [{ straps: ['A0'] }, 'the straps choose among 2 addresses, not 1'],
  [{ addresses: [1, 2], straps: ['A0'] }, '"A0" is not among the logic inputs'],
  [{ readings: { a: { default: 1 } } }, 'give either `others`'],
  [{ settings: { pins: { default: 1, others: [] } } }, 'every device has this key'],
  [{ findings: { 'chip-failed': 'warning' } }, 'the bench has this rule'],
  [{ registers: [{ name: 'A', fields: [{ name: 'X', lsb: 6, width: 3 }] }] }, 'it goes past bit 7'],
  [{ parts: { a: { type: 'nothing' } } }, 'unknown type "nothing"'],
  [{ parts: { a: { type: 'tl1051' } } }, 'a part cannot have parts'],
])('a declaration with %j is refused', (rest, message) => {
  expect(() => new Catalogue([mine(() => ({}), rest)])).toThrow(message);
});

describe('the interface', () => {
  test('a chip with no hooks ACKs its address, refuses data and reads 0xFF', async () => {
    const bench = await benchOf(mine(() => ({})));
    expect(await bench.read(0x10, 1)).toEqual([0xff]);
    await expect(bench.write(0x10, [1])).rejects.toThrow('data-nack');
  });

  test('it hears which address was used, how each message ended, and of its power going', async () => {
    const heard = [];
    const hooks = {
      begin: (...args) => heard.push(args),
      write() {},
      end: (by) => heard.push(by),
      onPowerOff: () => heard.push('off'),
    };
    const bench = await benchOf(mine(() => hooks, { addresses: [[0x10, 0x30]] }));
    await bench.transfer([
      { address: 0x10, write: [1] },
      { address: 0x30, read: 1 },
    ]);
    await bench.bus([START, write(0x20), clock(1), STOP, START, write(0x22), STOP]);
    await bench.power('x', 'off');
    expect(heard).toEqual([[false, 0x10], 'start', [true, 0x30], 'stop', [false, 0x10], 'mid-byte', 'off']);
  });

  test('a timer set at power-on rings unless the power goes, and looking at a chip that is off starts nothing', async () => {
    const create = ({ at, nowNs, storage }) => {
      storage[0]++;
      at(nowNs() + 1000, () => storage[1]++);
      return {};
    };
    const bench = await benchOf(mine(create, { storageBytes: 2 }), {
      devices: { x: { type: 'mine', contents: [0, 0] } },
    });
    await bench.power('x', 'off');
    await bench.state();
    await bench.advance('1ms');
    await bench.power('x', 'on');
    await bench.advance('1ms');
    expect([...(await bench.contents('x'))]).toEqual([2, 1]);
  });

  test("a module of a user's wires built-in parts, and an overdriven pin is found", async () => {
    const type = {
      name: 'mine',
      create: () => ({}),
      parts: { dac: { type: 'tda8444' }, adc: { type: 'pcf8591' } },
      wires: { 'adc.AIN0': ({ pin }) => 2 * pin('dac.DAC0') },
    };
    const bench = await benchOf(type);
    await bench.write(0x20, [0, 16]);
    expect([await bench.read(0x48, 2), await bench.findings()]).toEqual([[0x80, 154], []]);
    await bench.write(0x20, [0, 40]);
    expect(await bench.findings()).toMatchObject([{ rule: 'pin-range', device: 'x.adc', transfer: 'w1@0x20 0x00' }]);
  });

  test('a fault that the chip cannot take is refused', async () => {
    const bench = await benchOf(mine(() => ({}), { addresses: [], registers: [{ name: 'A' }] }));
    await expect(bench.inject({ kind: 'flip-register-bit', device: 'x', register: 'A', bit: 0 })).rejects.toThrow(
      'flip-bit',
    );
    await expect(
      bench.inject({ kind: 'stuck-register-bit', device: 'x', register: 'A', bit: 0, value: 1 }),
    ).rejects.toThrow('cannot stick');
    await expect(bench.inject({ kind: 'nack-address', device: 'x' })).rejects.toThrow('x is not on the bus');
  });

  test("chips are one bench's own, may replace a built-in one, and never travel to a server", async () => {
    const bench = await benchOf(
      mine(() => ({ read: () => 7 }), { name: 'tda9170' }),
      {},
    );
    expect(await bench.read(0x10, 1)).toEqual([7]);
    expect(new Bench().device('hist').addresses).toEqual([0x68]);
    await expect(createBench(BOARD)).rejects.toThrow('unknown type "mine"');
    await expect(createBench(BOARD, { server: 'http://127.0.0.1:1', chips: [mine(boom)] })).rejects.toThrow(
      'takes no code',
    );
  });
});

describe('a chip that goes wrong', () => {
  test.each([
    ['write: boom', () => ({ write: boom })],
    ['read: it must return a byte', () => ({ write() {}, read: () => 256 })],
    ['read: it must return a byte', () => ({ write() {}, read() {} })],
    ['read: it returned a promise', () => ({ write() {}, read: async () => boom() })],
    ['onSend: boom', () => ({ write() {}, read: () => ({ byte: 1, onSend: boom }) })],
    ['answers: it must return true or false', () => ({ answers: () => 1 })],
    ['end: boom', () => ({ write() {}, end: boom })],
    ['write: unknown MINE pin "Q"', ({ drive }) => ({ write: () => drive('Q', 'low') })],
    ['write: unknown finding', ({ report }) => ({ write: () => report('x', 'y') })],
    ['write: `at` needs a time', ({ at }) => ({ write: () => at(Number.NaN, boom) })],
    ['a timer: boom', ({ at }) => ({ write: () => at(1e6, boom) })],
    ['fields: it must return an object of whole numbers', () => ({ write() {}, fields: () => ({ A: Number.NaN }) })],
  ])('in %s fails every later call but the trace', async (message, create) => {
    const bench = await benchOf(mine(create));
    const run = async () => {
      await bench.transfer([
        { address: 0x10, write: [1] },
        { address: 0x10, read: 1 },
      ]);
      await bench.advance('50ms');
      await bench.state();
    };
    const failure = `the model of x (MINE) failed in ${message}`;
    await expect(run()).rejects.toThrow(failure);
    for (const call of [bench.findings(), bench.faults(), bench.read(0x10, 1)])
      await expect(call).rejects.toThrow(failure);
    expect(await bench.trace()).toContain(`error chip-failed: ${failure}`);
  });

  test.each([
    [mine(boom), 'failed in create: boom'],
    [mine(() => {}), 'it must return an object of hooks'],
    [mine(() => ({ wirte() {} })), 'did you mean "write"?'],
    [mine(() => ({}), { wires: { Q: () => 1 } }), 'failed in the wire to Q'],
  ])('from the start makes no bench (%#)', async (type, message) => {
    await expect(createBench(BOARD, { chips: [type] })).rejects.toThrow(message);
  });

  test('by the wall clock leaves the server and its other benches running', async () => {
    const server = await serve({ chips: [mine(() => ({ onField: ({ index }) => index > 0 && boom() }))] });
    onTestFinished(() => server.close());
    const [broken, sound] = await Promise.all(
      [{ ...BOARD, clock: 'realtime' }, {}].map((board) => createBench(board, { server: server.url })),
    );
    await expect
      .poll(() => broken.state().then(() => '', String), { timeout: 10_000 })
      .toContain('failed in onField: boom');
    expect((await fetch(`${broken.url}/findings`)).status).toBe(409);
    expect(await sound.read(0x20, 1)).toEqual([0x05]);
    await Promise.all([broken.close(), sound.close()]);
  });

  test('ends its command with status 2, though the client took no notice', async () => {
    const plugin = saved(
      'a.mjs',
      "export default { name: 'mine', addresses: [16], create: () => ({ read: () => -1 }) }",
    );
    const { bench, stop } = await served('--plugin', plugin, '--board', saved('tv.json', JSON.stringify(BOARD)));
    await bench.read(0x10, 1).catch(() => {});
    expect(await stop()).toMatchObject({ status: 2, stderr: expect.stringContaining('failed in read') });
  });
});

describe.each(['answers', 'begin', 'destination', 'accepts', 'write', 'read', 'end'])("the bus's hook %s", (hook) => {
  test.each([
    ['is no function', 255],
    ['throws', boom],
    ['is async', async () => true],
  ])('fails the bench for good if it %s', async (_, wrong) => {
    const bench = await benchOf(mine(() => Object.assign(new (class {})(), { write() {} }, { [hook]: wrong })));
    const failure = { name: 'SandbusError', message: expect.stringContaining(`x (MINE) failed in ${hook}: `) };
    const messages = [
      { address: 0x10, write: [1] },
      { address: 0x10, read: 1 },
    ];
    await expect(bench.transfer(messages)).rejects.toMatchObject(failure);
    await expect(bench.findings()).rejects.toMatchObject(failure);
  });
});
