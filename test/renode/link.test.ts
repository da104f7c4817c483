// The bridge's way to the server, and every way in which it ends a run.
import { once } from 'node:events';
import { createServer } from 'node:net';
import { join } from 'node:path';
import protobuf from 'protobufjs';
import { beforeAll, expect, onTestFinished, test } from 'vitest';
import { WebSocketServer } from 'ws';
import { packagePath } from '../../firmware-harness/files.ts';
import { writeRenodeFiles } from '../../firmware-harness/launch/renode-files.ts';
import { scratch } from '../support/process.ts';
import { rawSocket } from '../support/raw-socket.ts';
import { rig } from '../support/rig.ts';
import { startServer } from '../support/server.ts';
import { describeWith } from '../support/tools.ts';
import { DRIVERS } from './drivers.ts';
import { compileStandIn, MONO, makeMachine, registers, startMonitor } from './monitor.ts';

const PROTO = protobuf.loadSync(packagePath('protocol/sandbus.proto'));

async function urlOf(server) {
  await once(server, 'listening');
  onTestFinished(() => void server.close());
  return `http://127.0.0.1:${server.address().port}`;
}

/** A server that accepts the Hello, and leaves each request with operations to `answer`. */
function scriptedServer(answer) {
  const encode = (response) => PROTO.lookupType('Response').encode(response).finish();
  const server = new WebSocketServer({ host: '127.0.0.1', port: 0 }).on('connection', (socket) => {
    socket.on('message', (data) => {
      const { id, ops } = PROTO.lookupType('Request').decode(data);
      const response = ops.length === 0 ? {} : answer(socket, (fields) => encode({ id, ...fields }));
      if (response) socket.send(encode({ id, ...response }));
    });
  });
  return urlOf(server);
}

describeWith(MONO, "the bridge's link to the server", () => {
  let standIn: string;
  beforeAll(async () => {
    standIn = await compileStandIn();
  });

  async function boot(url, { env = {}, type = 'STM32F7_I2C', policy = undefined, platform = '' } = {}) {
    const monitor = await startMonitor('mono', [standIn], { SANDBUS_URL: url, ...env });
    onTestFinished(() => monitor.quit());
    const resc = writeRenodeFiles(scratch(), rig().state(), { controller: 'i2c1', policy });
    monitor.type(...makeMachine(type, platform), `include "${resc}"`);
    const bus = registers(monitor);
    return { ...monitor, ...bus, ...DRIVERS.STM32F7_I2C(bus) };
  }

  /** Starts a read, which must not get as far as giving the firmware a byte. */
  async function expectEnd(firmware, cause) {
    firmware.set(0x04, 0x0201_2440);
    firmware.type('echo "carried on"');
    const { status, stdout, stderr } = await firmware.quit();
    expect(stderr).toMatch(/^sandbus: .+\n$/);
    expect(stderr).toMatch(cause);
    expect(stdout).not.toContain('carried on');
    expect(status).toBe(2);
  }

  test('it joins a bench over a Unix socket', async () => {
    const { url } = (await startServer({ socket: join(scratch(), 'bench.sock') })).newBench();
    expect(await (await boot(url)).read(0x20, 1)).toEqual([0x05]);
  });

  test('it sends SANDBUS_TOKEN, and a URL that names no bench means the default one', async () => {
    const server = await startServer({ token: 's3cret' });
    server.benches.create({}, 'default');
    const url = server.url.replace('127.0.0.1', 'localhost');
    expect(await (await boot(url, { env: { SANDBUS_TOKEN: 's3cret' } })).read(0x68, 1)).toEqual([0x01]);
    await expectEnd(await boot(url, { env: { SANDBUS_TOKEN: 'guess' } }), 'the token is wrong');
    await expectEnd(await boot(url), 'this server needs a token: send "Authorization: Bearer TOKEN"');
  });

  test('a long read, whose frames need a longer length, arrives whole', async () => {
    const { url } = (await startServer()).newBench();
    const bytes = await (await boot(url)).read(0x68, 200);
    expect(bytes).toEqual([0x01, ...Array(199).fill(0xff)]);
  });

  test('it answers a ping, and joins the fragments of an answer', async () => {
    let pong: Promise<Buffer[]>;
    const url = await scriptedServer((socket, encode) => {
      const [ack, byte] = [{ results: [{}, { ack: true }] }, { results: [{ byte: 0x5a }] }];
      const bytes = encode(pong ? byte : ack);
      pong ??= once(socket, 'pong');
      socket.send(bytes.subarray(0, 3), { fin: false });
      socket.ping('there?');
      socket.send(bytes.subarray(3));
    });
    const firmware = await boot(url);
    firmware.set(0x04, 0x0001_2440);
    expect(await firmware.get(0x24)).toBe(0x5a);
    expect(String(await pong)).toBe('there?');
  });

  test('a controller with no policy of its own gets a warning, unless one is named', async () => {
    const { url } = (await startServer()).newBench();
    const guessed = await (await boot(url, { type: 'HomeMade_I2C' })).quit();
    expect(guessed).toMatchObject({ status: 0, stderr: expect.stringContaining('HomeMade_I2C has no policy') });
    const named = await (await boot(url, { type: 'HomeMade_I2C', policy: 'stream' })).quit();
    expect(named).toMatchObject({ status: 0, stderr: '' });
  });

  test.each([
    ['no URL', { env: { SANDBUS_URL: '' } }, 'set SANDBUS_URL'],
    ['a URL with no scheme', { env: { SANDBUS_URL: 'localhost:1' } }, '"localhost:1" is not a Sandbus URL'],
    ['an https URL', { env: { SANDBUS_URL: 'https://localhost:1' } }, 'has no TLS'],
    ['a token with a line break', { env: { SANDBUS_TOKEN: 'a\nb' } }, 'SANDBUS_TOKEN must be ASCII'],
    ['a time-out with a unit', { env: { SANDBUS_TIMEOUT_MS: '2s' } }, 'give whole milliseconds'],
    ['an unknown policy', { policy: 'F4' }, 'no policy "F4"; choose from STM32F4_I2C, '],
    ['a clash with a chip of the platform', { platform: 'own: Mocks.DummyI2CSlave @ i2c1 0x20\n' }, /both .* 0x20/],
  ])('%s ends the run', async (_title, options, cause) => {
    await expectEnd(await boot((await startServer()).newBench().url, options), cause);
  });

  test('a bench that does not exist, and a server that has gone, end the run', async () => {
    const server = await startServer();
    await expectEnd(await boot(`${server.url}/v1/benches/nope`), /no bench "nope"/);
    await server.close();
    await expectEnd(await boot(server.url), /refused/i);
  });

  test('a bench that ends is noticed while the firmware is idle', async () => {
    const server = await startServer();
    const { bench, url } = server.newBench();
    const firmware = await boot(url);
    await firmware.sync();
    await server.http('DELETE', `/benches/${bench.id}`);
    firmware.wait(0.001);
    firmware.type('echo "carried on"');
    await expectEnd(firmware, 'the bench has ended');
  });

  test('a server that hangs, at the handshake or later, ends the run', async () => {
    const env = { SANDBUS_TIMEOUT_MS: '300' };
    const silent = await urlOf(createServer((socket) => socket.resume()).listen(0, '127.0.0.1'));
    await expectEnd(await boot(silent, { env }), 'did not answer within 300 ms');
    await expectEnd(await boot(await scriptedServer(() => undefined), { env }), 'did not answer within 300 ms');
  });

  test('a bus that another master owns ends the run', async () => {
    const { url } = (await startServer()).newBench();
    await (await rawSocket(url)).ask({ ops: [{ start: {} }] });
    await expectEnd(await boot(url), 'cannot show the firmware a busy bus: another master owns the bus');
  });

  test("writes that go past the bridge's hooks end the run", async () => {
    const firmware = await boot((await startServer()).newBench().url);
    firmware.type('i2c1 WriteDoubleWord 4 0x02012440');
    await expectEnd(firmware, "past the bridge's hooks");
  });

  test("a read on STM32F4_I2C that goes past the bridge's hooks, and so gives blanks, ends the run", async () => {
    const firmware = await boot((await startServer()).newBench().url, { type: 'STM32F4_I2C' });
    firmware.set(0x00, 0x101);
    firmware.set(0x10, 0x41);
    firmware.set(0x00, 0x201);
    await expectEnd(firmware, 'set no SetHookAfterPeripheralRead');
  });

  test('a board with a fault that Renode cannot deliver ends the run', async () => {
    const { url } = (await startServer()).newBench({ faults: [{ kind: 'nack-data', device: 'pic' }] });
    await expectEnd(await boot(url), 'Renode on STM32F7_I2C cannot deliver the fault nack-data');
  });

  const failures = (name) => Object.entries(PROTO.lookupEnum(name).values).filter(([, code]) => code !== 0);

  test.each([...failures('Error'), ['of a later release', 99]])('the error %s ends the run', async (_name, error) => {
    const url = await scriptedServer(() => ({ results: [{ error }], message: 'the cause' }));
    await expectEnd(await boot(url), /cannot show the firmware .+: the cause/);
  });

  test.each(failures('Refusal'))('the refusal %s ends the run', async (_name, refusal) => {
    const url = await scriptedServer(() => ({ refusal, message: 'the cause' }));
    await expectEnd(await boot(url), 'the bench refused: the cause');
  });

  test.each([
    ['a dropped connection', (socket) => void socket.terminate(), 'closed the connection'],
    ['a garbled answer', (socket) => void socket.send(Buffer.from([0x1a, 0x7f])), 'is not a sandbus.v1.Response'],
    ['an answer with too few results', () => ({ results: [{}] }), 'answered 1 of 2 operations'],
    ['an answer to another request', () => ({ id: 77 }), 'another request'],
  ])('%s ends the run', async (_title, answer, cause) => {
    await expectEnd(await boot(await scriptedServer(answer)), cause);
  });
});
