import { expect, test, vi } from 'vitest';
import { rawSocket } from '../support/raw-socket.ts';
import { startServer } from '../support/server.ts';

async function bridgeOn(board = {}) {
  const server = await startServer();
  const { bench, url } = server.newBench(board);
  const bridge = await rawSocket(url);
  const renew = async () => (await bridge.ask({ wantPromise: true })).promised ?? [];
  const look = () => server.http('GET', `/benches/${bench.id}`);
  return { hosted: server.benches.get(bench.id), url, bridge, renew, look };
}

test('a lone client is promised the chips that ACK every write', async () => {
  expect(await (await bridgeOn()).renew()).toEqual([0x20, 0x68]);
});

test.each([
  ['in real time', { clock: 'realtime' }],
  ['while a fault is still to come', { faults: [{ kind: 'brown-out', device: 'pic', atNs: '1 s' }] }],
  ['for an EEPROM, which is deaf while it writes', { devices: { store: { type: '24c02' } } }],
])('nothing is promised %s', async (_, board) => {
  expect(await (await bridgeOn(board)).renew()).toEqual([]);
});

test('nothing is promised under a conductor', async () => {
  const { hosted, renew } = await bridgeOn();
  hosted.conductor = { before() {}, after() {}, refused() {} };
  expect(await renew()).toEqual([]);
});

test('nothing is promised while another client is connected', async () => {
  const { url, renew } = await bridgeOn();
  await rawSocket(url);
  expect(await renew()).toEqual([]);
});

test('a look waits for the writes that the bridge has held back', async () => {
  const { hosted, bridge, renew, look } = await bridgeOn();
  await renew();
  const recall = vi.spyOn(hosted.promise, 'recall');
  const looking = look();
  await vi.waitFor(() => expect(recall).toHaveBeenCalled(), { timeout: 10_000, interval: 5 });
  await bridge.ask({ ops: [{ transfer: { messages: [{ address: 0x20, write: [6, 40] }] } }] });
  expect(await renew()).toEqual([]);
  expect((await looking).body.devices.pic.fields.VG).toBe(40);
});

test('a bridge that has stopped does not keep others out for good', async () => {
  const { renew, look } = await bridgeOn();
  await renew();
  expect((await look()).status).toBe(200);
});
