import { once } from 'node:events';
import { get } from 'node:http';
import { expect, test } from 'vitest';
import { serve } from '../../firmware-harness/index.ts';
import { rawSocket } from '../support/raw-socket.ts';
import { startServer } from '../support/server.ts';

/** The status over HTTP, which the WebSocket must agree with. */
async function statusWith(token, headersFor) {
  const server = await startServer({ token });
  const { url } = server.newBench();
  const headers = headersFor(new URL(url).port);
  const [response] = await once(get(url, { headers, agent: false }), 'response');
  response.resume();
  const upgraded = await rawSocket(url, headers).then(
    () => 200,
    (error) => Number(/\d{3}/.exec(error.message)),
  );
  expect(upgraded).toBe(response.statusCode);
  return upgraded;
}

const BEARER = { authorization: 'Bearer s3cret' };

test.each([
  ['a plain request', undefined, () => ({}), 200],
  ['its own Origin', undefined, (port) => ({ origin: `http://127.0.0.1:${port}` }), 200],
  ['localhost', undefined, (port) => ({ host: `localhost:${port}`, origin: `http://localhost:${port}` }), 200],
  ['IPv6 loopback', undefined, (port) => ({ host: `[::1]:${port}` }), 200],
  ['a foreign Origin', undefined, () => ({ origin: 'https://example.test' }), 403],
  ['the Origin of another local port', undefined, () => ({ origin: 'http://127.0.0.1:1' }), 403],
  ['a null Origin', undefined, () => ({ origin: 'null' }), 403],
  ['a foreign Host', undefined, () => ({ host: 'example.test', origin: 'http://example.test' }), 403],
  ['a Host that only starts like loopback', undefined, () => ({ host: '127.0.0.1.example.test' }), 403],
  ['no token', 's3cret', () => ({}), 401],
  ['a wrong token', 's3cret', () => ({ authorization: 'Bearer s3cre' }), 401],
  ['the token', 's3cret', () => BEARER, 200],
  ['the token and any Host', 's3cret', () => ({ ...BEARER, host: 'ci.example.test' }), 200],
  ['the token and a foreign Origin', 's3cret', () => ({ ...BEARER, origin: 'https://example.test' }), 403],
])('%s (token: %s)', async (_, token, headers, status) => {
  expect(await statusWith(token, headers)).toBe(status);
});

test('a host that is not loopback needs a token, and an empty one does not count', async () => {
  await expect(serve({ host: '0.0.0.0' })).rejects.toThrow('needs a token');
  await expect(serve({ host: '' })).rejects.toThrow('needs a token');
  await expect(serve({ host: '0.0.0.0', token: '' })).rejects.toThrow('one or more printable');
});
