import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseUrl } from '../../clients/ts/url.ts';
import { CC } from '../support/c.ts';
import { describeWith } from '../support/tools.ts';
import { hex, session } from './session.ts';

// Nothing here connects to anything.

function asTypeScriptTakes(text) {
  try {
    const { server, socketPath = '', benchId: bench = 'default' } = parseUrl(text);
    if (socketPath) return { socketPath, host: '', port: 0, bench };
    const { protocol, hostname, port } = new URL(server);
    return (
      protocol === 'http:' && { socketPath, host: hostname.replace(/[[\]]/g, ''), port: Number(port || 80), bench }
    );
  } catch {
    return false;
  }
}

describeWith([CC], "the C client's URLs", () => {
  test('are those of the TypeScript client, without TLS', async () => {
    const c = await session('link');
    const mostly = (good, bad) => fc.oneof({ arbitrary: fc.constantFrom(...good), weight: 4 }, fc.constantFrom(...bad));
    const tcp = fc.tuple(
      mostly(['http://', 'ws://', 'HTTP://', 'Ws://'], ['https://', 'wss://', 'ftp://', 'http:/', ' http://', '']),
      mostly(['localhost', '127.0.0.1', '[::1]', 'my_rig-2.test'], ['', 'me@rig.test', 'a b', '[::1', '[rig]', '::1']),
      mostly(['', ':', ':0', ':80', ':008080', ':65535'], [':65536', ':4294967297', ':8x', ':-1', ':1:2']),
    );
    const unix = fc.tuple(
      mostly(['unix:'], ['UNIX:']),
      mostly(['/a/b', 'a b?#', '//é'], ['']),
      mostly([':', ''], ['::']),
    );
    const path = fc.tuple(
      mostly(['', '/v1/benches/a-B_1', '/v1/benches/ws', '/V1/Benches/x'], ['/v1/benches/', '/v1/benches/a.b', '/v2']),
      mostly(['', '', '/ws', '/WS'], ['/wsx', '/bus']),
      mostly(['', '/'], ['//', '?x', '#x', '\n']),
    );
    let accepted = 0;
    const property = fc.asyncProperty(fc.oneof(tcp, tcp, unix), path, async (start, end) => {
      const text = [...start, ...end].join('');
      const { error, ...url } = await c(`url ${hex(text)}`);
      expect(error === undefined && url).toEqual(asTypeScriptTakes(text));
      if (error === undefined) accepted++;
    });
    await fc.assert(property, { seed: 2, numRuns: 2000 });
    expect(accepted).toBeGreaterThan(300);
  });

  test.each([
    ['https://rig.test', '"https://rig.test" needs TLS, which the C client does not have; use http:// or unix:'],
    ['WSS://rig.test', 'needs TLS'],
    [`unix:/${'a'.repeat(103)}`, 'is over 103 bytes; use a shorter one'],
    [`http://${'a'.repeat(900)}`, 'is not a Sandbus URL; write'],
    [`unix:a:/v1/benches/${'a'.repeat(900)}`, 'is not a Sandbus URL; write'],
  ])('get a reason when they are refused (%#)', async (text, reason) => {
    expect((await (await session('link'))(`url ${hex(text)}`)).error).toContain(reason);
  });
});

// The key and its answer are RFC 6455's.
const UPGRADE = [
  'HTTP/1.1 101 Switching Protocols',
  'Upgrade: websocket',
  'Connection: Upgrade',
  'Sec-WebSocket-Accept: s3pPLMBiTxaQ9kYGzzhZRbK+xOo=',
  'Sec-WebSocket-Protocol: sandbus.v1',
  '\r\n',
].join('\r\n');
const json = (body) => `HTTP/1.1 404 Not Found\r\nContent-Type: application/json\r\n\r\n${body}`;
const REFUSAL = json(String.raw`{"a":{"message":"no"},"b":"message","c":["}"], "message" : "no \"é\"\n\u001b\\ here"`);

describeWith([CC], "the C client's handshake", () => {
  test("sends the RFC's key for its nonce, and takes its answer in any case, up to the first frame", async () => {
    const c = await session('link');
    const { request, length } = await c(`handshake ${hex(`${UPGRADE}frame`)}`);
    expect(length).toBe(UPGRADE.length);
    expect(Buffer.from(request, 'hex').toString().split('\r\n')).toEqual(
      expect.arrayContaining(['Host: [::1]:7', 'Sec-WebSocket-Key: dGhlIHNhbXBsZSBub25jZQ==']),
    );
    const loose = UPGRADE.replace('Upgrade: websocket', 'UPGRADE:WebSocket ').replace(
      ': Upgrade',
      ': keep-alive, upgrade',
    );
    expect((await c(`handshake ${hex(loose)}`)).length).toBe(loose.length);
  });

  test("finds a refusal's own message among other JSON, and makes one line of it", async () => {
    expect((await (await session('link'))(`handshake ${hex(REFUSAL)}`)).error).toBe('no "é"  \\ here');
  });

  test('waits for more wherever an answer is cut', async () => {
    const c = await session('link');
    for (const answer of [Buffer.from(UPGRADE), Buffer.from(REFUSAL)]) {
      for (let cut = 0; cut < answer.length; cut++) {
        expect((await c(`handshake ${hex(answer.subarray(0, cut))}`)).length).toBe(-1);
      }
    }
  });

  test.each([
    ['a wrong Sec-WebSocket-Accept', UPGRADE.replace('s3p', 'S3p')],
    ['a wrong Sec-WebSocket-Accept', UPGRADE.replace(/Sec-WebSocket-Accept.*\r\n/, '')],
    ['no subprotocol sandbus.v1', UPGRADE.replace('v1', 'v12')],
    ['an upgrade to something other than a WebSocket', UPGRADE.replace('websocket', 'h2c')],
    ['an upgrade to something other than a WebSocket', UPGRADE.replace(': Upgrade', ': close')],
    ['an extension that was not asked for', UPGRADE.replace('\n', '\nSec-WebSocket-Extensions: permessage-deflate\n')],
    ['HTTP/1.1 1010 Switching Protocols', UPGRADE.replace('101', '1010')],
    ['HTTP/1.1 200 OK', 'HTTP/1.1 200 OK\r\nContent-Type: text/html\r\n\r\n'],
    ['HTTP/1.1 404 Not Found', json('{"message":7}')],
    ['HTTP/1.1 404 Not Found', json(`{"message":"${'a'.repeat(70_000)}`)],
    ['something other than HTTP', 'SSH'],
    ['endless headers', `HTTP/1.1 101\r\n${'a: b\r\n'.repeat(12_000)}`],
  ])('rejects %s (%#)', async (what, answer) => {
    const { error } = await (await session('link'))(`handshake ${hex(answer)}`);
    expect(error).toBe(`it answered with ${what}; is it a Sandbus server?`);
  });
});

describeWith([CC], "the C client's frames", () => {
  test('give each message once it is whole, and pings from between its fragments', async () => {
    const c = await session('link');
    const long = 'ab'.repeat(256);
    // Each piece, and the frame that it completes.
    const pieces = [
      ['8200', { opcode: 2, payload: '' }],
      ['020161'],
      ['890170', { opcode: 9, payload: '70' }],
      ['8a0171'],
      ['0000'],
      [`807e0100${long}`, { opcode: 2, payload: `61${long}` }],
      ['027f000000000000000162'],
      ['800163', { opcode: 2, payload: '6263' }],
      ['880203e8', { opcode: 8, payload: '03e8' }],
    ];
    let before = '';
    const frames = [];
    for (const [piece, frame] of pieces) {
      for (let cut = 2; cut <= piece.length; cut += 2) {
        if (cut === piece.length && frame) frames.push(frame);
        expect({ frames: [], ...(await c(`frames ${before}${piece.slice(0, cut)}`)) }).toEqual({ frames });
      }
      before += piece;
    }
  });

  test.each([
    ['a frame with a reserved bit set', 'c200'],
    ['a masked frame', '8280'],
    ['a text message', '8100'],
    ['a frame of an unknown kind', '8300'],
    ['a fragment of no message', '8000'],
    ['a message inside another', '02008200'],
    ['a long or fragmented control frame', '897e'],
    ['a long or fragmented control frame', '0900'],
    ['a message of over 32 MiB', '827fffffffffffffffff'],
    ['a message of over 32 MiB', '020161807f0000000002000000'],
  ])('reject %s: %s', async (flaw, data) => {
    expect(await (await session('link'))(`frames ${data}`)).toEqual({ error: `it sent ${flaw}` });
  });
});
