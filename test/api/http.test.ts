import { Validator } from '@seriousme/openapi-schema-validator';
import { describe, expect, test } from 'vitest';
import { clock, read, START, STOP, write } from '../support/rig.ts';
import { startServer } from '../support/server.ts';

async function served(board = {}) {
  const server = await startServer();
  const { status, body } = await server.http('POST', '/benches', board);
  expect(status).toBe(201);
  const at = (method, path = '', sent = undefined) => server.http(method, `/benches/${body.id}${path}`, sent);
  return { server, id: body.id, at };
}

test('a bench is made, listed, looked at and deleted', async () => {
  const { server, id, at } = await served();
  expect((await server.http('GET', '/benches')).body).toEqual({ benches: [{ id, timeNs: 0, clock: 'virtual' }] });
  const { body } = await at('GET');
  expect(body).toMatchObject({
    id,
    timeNs: 0,
    devices: { pic: { type: 'tda9178', powered: true, fields: { VG: 32, PDD: 1 } } },
  });
  expect(Object.keys(body.devices)).toEqual(expect.arrayContaining(['pic', 'hist']));
  expect((await at('DELETE')).status).toBe(204);
  expect(await at('GET')).toEqual({ status: 404, body: { message: expect.stringContaining(`no bench "${id}"`) } });
});

test('the five operations answer as documented', async () => {
  const { at } = await served();
  const { body } = await at('POST', '/bus', { ops: [START, write(65), read(false), clock(1), STOP] });
  expect(body).toEqual({ results: [{}, { ack: true }, { byte: 5 }, { sda: 1 }, {}], timeNs: 210_000 });
});

test('time, pins, video and power are driven over HTTP, and show on the bus', async () => {
  const { at } = await served();
  const poll = async () => (await at('POST', '/transfer', { messages: [{ address: 0x20, read: 3 }] })).body;
  await at('PATCH', '/devices/pic/pins', { ADEXT1: 1.0 });
  await at('PATCH', '/video', { snrDb: 20 });
  expect((await at('POST', '/advance', { ns: 610_000_000 })).body).toEqual({ timeNs: 610_000_000 });
  expect(await poll()).toEqual({ reads: [[0x05, 0x7f, 0x60]], timeNs: 610_380_000 });
  await at('POST', '/devices/pic/power', { state: 'off' });
  expect(await poll()).toMatchObject({
    reads: [],
    error: 'address-nack',
    message: expect.stringContaining('no power'),
  });
});

test('benches share nothing', async () => {
  const { server, at } = await served();
  const others = await Promise.all(Array.from({ length: 50 }, () => server.http('POST', '/benches')));
  await Promise.all(
    others.map(({ body }, VG) =>
      server.http('POST', `/benches/${body.id}/transfer`, { messages: [{ address: 0x20, write: [6, VG] }] }),
    ),
  );
  for (const [VG, { body }] of others.entries()) {
    expect((await server.http('GET', `/benches/${body.id}`)).body.devices.pic.fields.VG).toBe(VG);
  }
  expect((await at('GET')).body).toMatchObject({ timeNs: 0, devices: { pic: { fields: { VG: 32 } } } });
});

test('a real-time bench moves by itself, and goes on moving after an advance', async () => {
  const { at } = await served({ clock: 'realtime' });
  const timeNs = async () => (await at('GET')).body.timeNs;
  const { body } = await at('POST', '/advance', { ns: '1h' });
  await new Promise((resolve) => setTimeout(resolve, 30));
  expect(await timeNs()).toBeGreaterThan(body.timeNs + 20_000_000);
});

describe('a refusal names the cause and leaves the bench as it was', () => {
  test.each([
    [
      'POST',
      '/bus',
      { ops: [START, write(0x40), write(256)] },
      400,
      'ops[2].byte: expected a whole number from 0 to 255, got 256',
    ],
    [
      'POST',
      '/bus',
      { ops: [START, write(null)] },
      400,
      'ops[1].byte: expected a whole number from 0 to 255, got null',
    ],
    ['POST', '/bus', { ops: [START, { op: 'wirte' }] }, 400, 'did you mean "write"?'],
    ['POST', '/bus', { ops: [{ op: 'read', akc: true }] }, 400, 'did you mean "ack"?'],
    ['POST', '/bus', { ops: [{ op: 'clock' }] }, 400, 'ops[0].sda: missing; give one of 0, 1'],
    [
      'POST',
      '/bus',
      {
        ops: [
          { op: 'advance', ns: '4h' },
          { op: 'advance', ns: '4h' },
        ],
      },
      400,
      'can move time by 6 hours',
    ],
    [
      'POST',
      '/transfer',
      { messages: [{ address: 0xd0, read: 1 }] },
      400,
      '0xD0 looks like the 8-bit spelling of 0x68',
    ],
    ['POST', '/transfer', { messages: [{ address: 0x20, read: 1, write: [] }] }, 400, 'give either write'],
    ['POST', '/transfer', { messages: Array(2).fill({ address: 0x20, read: 200_000 }) }, 400, 'split it'],
    ['POST', '/advance', { ns: -1 }, 400, 'ns: expected a time from 0'],
    ['POST', '/advance', { ns: 1.5 }, 400, 'ns: expected whole nanoseconds'],
    ['POST', '/advance', { ns: '20' }, 400, 'with its unit'],
    ['POST', '/advance', {}, 400, 'ns: missing'],
    ['POST', '/advance', undefined, 400, 'body'],
    ['POST', '/devices/pic/power', { state: 'of' }, 400, 'did you mean "off"?'],
    ['POST', '/devices/pic/power', { state: 'off', durationNs: 5 }, 400, 'only a cycle takes a duration'],
    ['POST', '/devices/pik/power', { state: 'off' }, 404, 'unknown device "pik"; did you mean "pic"?'],
    ['POST', '/devices/constructor/power', { state: 'off' }, 404, 'unknown device "constructor"'],
    ['PATCH', '/devices/pic/pins', { ADEXT1: 1, ADEXT4: 1 }, 400, 'ADEXT4: unknown TDA9178 pin'],
    ['PATCH', '/devices/pic/pins', { toString: 1 }, 400, 'unknown TDA9178 pin "toString"'],
    ['PATCH', '/devices/pic/pins', { CF: 'low' }, 400, 'is an output'],
    ['PATCH', '/devices/pic/pins', { ADR: 2.5 }, 400, '2.5 V is neither low'],
    ['PATCH', '/video', { snrDb: 20, standard: 'pall' }, 400, 'did you mean "pal"?'],
    ['PATCH', '/video', { source: { pattern: 'flat', y: 2 } }, 400, 'source.y: expected a number from 0 to 1'],
    ['PUT', '/video', {}, 404, 'no route PUT'],
  ])('%s %s %j', async (method, path, body, status, message) => {
    const [tried, untouched] = [await served(), await served()];
    expect(await tried.at(method, path, body)).toEqual({ status, body: { message: expect.stringContaining(message) } });
    const later = async ({ at }) => {
      await at('POST', '/advance', { ns: '50ms' });
      return { ...(await at('GET')).body, id: undefined };
    };
    expect(await later(tried)).toEqual(await later(untouched));
  });
});

describe('bodies', () => {
  const post = async (body, type = 'application/json') => {
    const server = await startServer();
    const response = await fetch(`${server.url}/v1/benches`, {
      method: 'POST',
      body,
      headers: { 'content-type': type },
    });
    return { status: response.status, ...(await response.json()), made: server.benches.list().length };
  };

  test.each([
    ['{"seed": 2}', 'application/x-www-form-urlencoded'],
    ['\uFEFF{"seed": 2}', 'application/json'],
    ['seed: 2', 'application/yaml'],
  ])('%j labelled %s is a board', async (body, type) => {
    expect(await post(body, type)).toMatchObject({ status: 201, made: 1 });
  });

  test.each([
    ['{"seed":', 400, 'not valid JSON'],
    ['', 400, 'the body is empty'],
    ['null', 400, 'expected an object, got null'],
    ['"/etc/hostname"', 400, 'expected an object'],
    ['{"vidoe": {}}', 400, 'did you mean "video"?'],
    ['{"devices": {"__proto__": {"type": "tda9178"}}}', 400, '"__proto__" cannot be a name'],
    ['{"devices": {"a/b": {"type": "tda9178"}}}', 400, '"a/b" cannot be a name'],
    ['{"devices": {"a": {"type": "./chip.js"}}}', 400, 'devices.a.type: unknown type'],
    ['{"devices": {"a": {"type": "tda9170", "readings": {"dvHold": "until-next"}}}}', 400, 'unknown key "dvHold"'],
    ['{"video": {"source": {"pattern": "flat", "file": "a.png"}}}', 400, 'unknown key "file"'],
    ['['.repeat(200_000) + ']'.repeat(200_000), 400, 'nested over 32 deep'],
    [' '.repeat(2 ** 20 + 1), 413, 'over 1048576 bytes'],
  ])('bad board %# makes no bench', async (body, status, message) => {
    expect(await post(body)).toEqual({ status, message: expect.stringContaining(message), made: 0 });
  });
});

test('the OpenAPI document is valid, and describes the bodies', async () => {
  const { body } = await (await startServer()).http('GET', '/openapi.json');
  expect(await new Validator().validate(body)).toEqual({ valid: true });
  const power = body.paths['/v1/benches/{id}/devices/{name}/power'].post;
  expect(power.requestBody.content['application/json'].schema.properties.state.enum).toEqual(['on', 'off', 'cycle']);
  const board = body.paths['/v1/benches'].post.requestBody.content['application/json'].schema;
  expect(board.properties.devices.additionalProperties.required).toEqual(['type']);
  expect(Object.keys(body.paths)).toEqual(
    expect.arrayContaining(['/v1/health', '/v1/benches/{id}/ws', '/v1/benches/{id}/video']),
  );
});
