import { delay, HttpResponse, http, ws } from 'msw';
import { setupServer } from 'msw/node';
import { afterAll, afterEach, beforeAll, describe, expect, test, vi } from 'vitest';
import { decodeRequest, encodeResponse } from '../../protocol/codec.ts';
import { connect, createBench } from './index.ts';

const URL = 'http://bench.test';
const link = ws.link('ws://bench.test/v1/benches/*/ws');
const mock = setupServer(http.get(`${URL}/v1/benches/default`, () => HttpResponse.json({})));

beforeAll(() => {
  // msw replaces the global WebSocket, and Node 20 has none to replace.
  vi.stubGlobal('WebSocket', class {});
  mock.listen({ onUnhandledRequest: 'error' });
});
afterEach(() => mock.resetHandlers());
afterAll(() => mock.close());

const options = (timeoutMs = 30_000) => ({ WebSocket: globalThis.WebSocket, timeoutMs });
const answer = (id, parts = {}) =>
  encodeResponse(id, { timeNs: 0, results: [], sdaLow: false, sclLow: false, ...parts });

function benchThat(onRequest, timeoutMs = undefined) {
  mock.use(
    link.addEventListener('connection', ({ client }) => {
      client.addEventListener('message', ({ data }) => onRequest(client, decodeRequest(data).id));
    }),
  );
  return connect(URL, options(timeoutMs));
}

describe('while connecting', () => {
  test.each([
    ['no network', () => HttpResponse.error(), 'disconnected', 'cannot reach http://bench.test'],
    [
      'a refused token',
      () => HttpResponse.json({ message: 'the token is wrong' }, { status: 401 }),
      'denied',
      'the token is wrong',
    ],
    [
      "a proxy's page",
      () => HttpResponse.html('<h1>Bad gateway</h1>', { status: 502 }),
      'disconnected',
      'HTTP 502; is it a Sandbus server?',
    ],
    ['another service', () => HttpResponse.html('<h1>Welcome</h1>'), 'disconnected', 'no bench id'],
  ])('%s', async (_, respond, code, message) => {
    mock.use(http.post(`${URL}/v1/benches`, respond));
    await expect(createBench({}, { server: URL, ...options() })).rejects.toMatchObject({
      code,
      message: expect.stringContaining(message),
    });
  });

  test('a silent server times out', async () => {
    mock.use(http.get(`${URL}/v1/benches/default`, () => delay('infinite')));
    await expect(connect(URL, options(50))).rejects.toMatchObject({
      code: 'timeout',
      message: `${URL} did not answer within 50 ms`,
    });
  });

  test('a bench whose socket cannot be opened is deleted again', async () => {
    const deleted = [];
    mock.use(
      http.post(`${URL}/v1/benches`, () => HttpResponse.json({ id: 'b1' }, { status: 201 })),
      http.delete(
        `${URL}/v1/benches/:id`,
        ({ params }) => new HttpResponse(null, { status: deleted.push(params.id) && 204 }),
      ),
      link.addEventListener('connection', ({ client }) => client.close(1013, 'try later')),
    );
    await expect(createBench({}, { server: URL, ...options() })).rejects.toThrow('try later');
    expect(deleted).toEqual(['b1']);
  });
});

describe('once connected, every waiting and later call fails with the cause', () => {
  test.each([
    ['a close with a reason', (client) => client.close(1001, 'the bench has ended'), 'the bench has ended'],
    ['a close without one', (client) => client.close(1011), 'the server is gone (code 1011)'],
    ['text', (client) => client.send('hello'), 'so it is not Sandbus'],
    ['garbage', (client) => client.send(Uint8Array.of(0x1a, 0x7f)), 'not a sandbus.v1.Response'],
    ['an answer out of turn', (client, id) => client.send(answer(id + 1)), 'out of turn'],
    ['an answer with no result', (client, id) => client.send(answer(id)), 'incomplete'],
    ['too few bytes', (client, id) => client.send(answer(id, { results: [{ reads: [[1]] }] })), 'incomplete'],
    [
      'a refusal of no request',
      (client) => client.send(answer(0, { refusal: 'invalid', message: 'unreadable' })),
      'unreadable',
    ],
  ])('%s', async (_, onRequest, cause) => {
    const bench = await benchThat(onRequest);
    const failure = { code: 'disconnected', message: expect.stringContaining(cause) };
    const waiting = await Promise.allSettled([bench.read(0x20, 2), bench.read(0x20, 2)]);
    expect(waiting).toMatchObject([{ reason: failure }, { reason: failure }]);
    await expect(bench.state()).rejects.toMatchObject(failure);
    await bench.close();
  });

  test('silence', async () => {
    const bench = await benchThat(() => {}, 1500);
    await expect(bench.read(0x20, 1)).rejects.toMatchObject({
      code: 'timeout',
      message: expect.stringContaining('within 1500 ms'),
    });
    await expect(bench.state()).rejects.toMatchObject({ code: 'timeout' });
  });
});
