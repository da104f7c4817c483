import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { run, scratch } from '../support/process.ts';
import { remoteBench } from '../support/remote.ts';
import { bitsOf, clock, MS, read, START, STOP, US, wait, write } from '../support/rig.ts';
import { describeWith, tool } from '../support/tools.ts';

async function download(bench, format) {
  const response = await fetch(`${bench.url}/trace?format=${format}`);
  const file = join(scratch(), `bus.${format}`);
  writeFileSync(file, Buffer.from(await response.arrayBuffer()));
  return file;
}

/** A write, a repeated START, a NACK, a bit-banged byte with a pause in it, an unseen ACK, and a stretched clock. */
async function traffic(speedHz = 100_000) {
  const bench = await remoteBench({ bus: { speedHz }, faults: [{ kind: 'stretch-clock', device: 'hist', byte: 0 }] });
  await bench.advance(5 * MS);
  await bench.transfer([
    { address: 0x20, write: [0x06, 0x28] },
    { address: 0x20, read: 3 },
  ]);
  await bench.ops(START, write(0x22), STOP);
  const clocks = [...bitsOf(0x07), 1].map(clock);
  await bench.ops(START, write(0x40), ...clocks.slice(0, 4), wait(MS), ...clocks.slice(4), write(0x15), STOP);
  await bench.ops(START, write(0x41), read(), read(), STOP);
  await bench.read(0x68, 1);
  return bench;
}

describe('text', () => {
  test("it decodes with the datasheet's names, in time order", async () => {
    const bench = await remoteBench({ devices: { pic: { type: 'tda9178', pins: { ADEXT1: 1 } } } });
    await bench.inject({ kind: 'power-off', device: 'pic', register: 'PK', bit: 2 });
    await bench.until(20_070 * US);
    await bench.read(0x20, 3);
    await bench.ops(START, ...[0x40, 0x06, 64, 1].map(write), clock(0), clock(1), STOP);
    expect((await bench.trace()).split('\n')).toEqual([
      '0.000 ms  pic  pin  ADEXT1=1 V',
      '0.000 ms  pic  power  on',
      '20.080 ms  bus  START',
      '20.080 ms  pic  address  0x20 (8-bit 0x40) read',
      '20.170 ms  pic  read  PDD=1 ID=2 CF=0',
      '20.260 ms  pic  read  ND=0 DV=0 FM=0 (no result yet)',
      '20.350 ms  pic  read  ADEXT1=48 DV=0 (collision)  NACK',
      '20.450 ms  bus  STOP',
      '20.460 ms  bus  START',
      '20.460 ms  pic  address  0x20 (8-bit 0x40) write',
      '20.550 ms  pic  write  subaddress 0x06',
      '20.640 ms  pic  write  VG=0',
      '20.730 ms  pic  write  PK=1  NACK',
      '20.780 ms  pic  fault  power-off (id 1)',
      '20.780 ms  pic  power  off',
      '20.820 ms  bus  clocks  SDA=01',
      '20.850 ms  bus  STOP',
      expect.stringMatching(/^# error dac-range: 64 was written to VG .* \[at 20.730 ms, in w2@0x20 0x06 0x40\]$/),
      '',
    ]);
  });
});

describe('the record is bounded', () => {
  test('it keeps the newest entries, and every format says that it dropped some', async () => {
    const bench = await remoteBench({ trace: { maxEntries: 100 } });
    for (let value = 0; value < 60; value++) await bench.write(0x20, [0x07, value]);
    const text = await bench.trace();
    expect([text.includes('PK=59'), text.includes('PK=0'), text.split('\n').length < 100]).toEqual([true, false, true]);
    for (const file of [text, await bench.trace('vcd'), Buffer.from(await bench.trace('pcapng')).toString()]) {
      expect(file).toMatch(/the oldest \d+ entries .* were dropped/);
    }
    const { dropped } = JSON.parse((await bench.trace('jsonl')).split('\n')[0]);
    expect(dropped.entries).toBeGreaterThan(200);
    expect((await fetch(`${bench.url}/trace`)).headers.get('sandbus-dropped-entries')).toBe(String(dropped.entries));
  });

  test('a long idle time does not push out the traffic', async () => {
    const bench = await remoteBench({ trace: { maxEntries: 100 } });
    await bench.write(0x20, [0x07, 9]);
    await bench.advance('1min');
    expect(await bench.trace()).toContain('PK=9');
  });

  test('an unknown format is refused', async () => {
    const response = await fetch(`${(await remoteBench()).url}/trace?format=pcap`);
    expect([response.status, (await response.json()).message]).toEqual([
      400,
      expect.stringContaining('did you mean "pcapng"?'),
    ]);
  });
});

/** A wire's changes, as LEVEL@TICK. */
const edgesIn = (vcd) => (name) => {
  const [, code] = new RegExp(`wire 1 (\\w+) ${name} `).exec(vcd);
  const stamps = [...vcd.matchAll(/#(\d+)\n([^#]*)/g)];
  return stamps
    .flatMap(([, us, values]) => new RegExp(`^([01])${code}$`, 'm').exec(values)?.[1].concat(`@${us}`) ?? [])
    .join(' ');
};

test('the VCD shows blanking, the conversion slots, CF and power', async () => {
  const bench = await remoteBench({ devices: { pic: { type: 'tda9178' } } });
  await bench.setVideo({ source: { pattern: 'flat', y: 0 } });
  await bench.until(45 * MS);
  await bench.power('pic', 'off');
  const vcd = await bench.trace('vcd');
  const edges = edgesIn(vcd);
  expect(vcd).toContain('$timescale 1 us $end');
  expect(edges('VBLANK')).toBe('1@0 0@1600 1@20000 0@21600 1@40000 0@41600');
  expect(edges('pic_CONVERT_ADEXT3')).toBe('0@0 1@20768 0@21280');
  expect(edges('pic_CF')).toBe('1@0 0@40192 1@40256');
  expect(edges('pic_POWER')).toBe('1@0 0@45000');
});

test('the VCD shows held lines, and the levels from before the entries that were dropped', async () => {
  const faults = [
    { kind: 'hold-scl', atNs: '1ms', durationNs: '1ms' },
    { kind: 'hold-sda', atNs: '3ms', durationNs: '1ms' },
  ];
  const bench = await remoteBench({ faults, trace: { maxEntries: 100 } });
  await bench.advance('5ms');
  const edges = edgesIn(await bench.trace('vcd'));
  expect([edges('SCL'), edges('SDA')]).toEqual(['1@0 0@1000 1@2000', '1@0 0@3000 1@4000']);
  await bench.power('pic', 'off');
  await bench.read(0x68, 200);
  expect(['pic_POWER', 'hist_POWER'].map(edgesIn(await bench.trace('vcd')))).toEqual(['0@0', '1@0']);
});

test("the VCD's times never go back, wherever a field starts within a byte", async () => {
  const bench = await remoteBench({ bus: { speedHz: 100 } });
  await bench.read(0x20, 1000);
  const ticks = [...(await bench.trace('vcd')).matchAll(/^#(\d+)/gm)].map(([, tick]) => Number(tick));
  expect(ticks.filter((tick, index) => tick < ticks[index - 1])).toEqual([]);
  expect(ticks.length).toBeGreaterThan(20_000);
});

describeWith([tool('sigrok-cli')], "sigrok's I2C decoder", () => {
  async function decode(bench) {
    const classes = 'start:repeat-start:stop:ack:nack:address-read:address-write:data-read:data-write';
    const args = ['-I', 'vcd', '-i', await download(bench, 'vcd'), '-P', 'i2c:scl=SCL:sda=SDA', '-A', `i2c=${classes}`];
    const { stdout, stderr } = await run('sigrok-cli', args);
    expect(stderr).toBe('');
    return stdout
      .trim()
      .split('\n')
      .map((line) => line.replace('i2c-1: ', ''))
      .filter((line) => !/^(Read|Write)$/.test(line));
  }

  test.each([100_000, 400_000, 33_333])('reads back the same bytes and ACKs at %i Hz', async (speedHz) => {
    expect((await decode(await traffic(speedHz))).join(', ')).toBe(
      [
        'Start, Address write: 20, ACK, Data write: 06, ACK, Data write: 28, ACK',
        'Start repeat, Address read: 20, ACK, Data read: 05, ACK, Data read: 00, ACK, Data read: 40, NACK, Stop',
        'Start, Address write: 11, NACK, Stop',
        'Start, Address write: 20, ACK, Data write: 07, ACK, Data write: 15, ACK, Stop',
        'Start, Address read: 20, ACK, Data read: 04, ACK, Data read: 00, NACK, Stop',
        'Start, Address read: 68, ACK, Data read: 01, NACK, Stop',
      ].join(', '),
    );
  });

  test('reads a flipped address as the chips did, and a lost arbitration as no ACK', async () => {
    const bench = await remoteBench({
      faults: [
        { kind: 'flip-bit', byte: 0, bit: 1, count: 1 },
        { kind: 'lose-arbitration', nth: 2 },
      ],
    });
    await bench.ops(START, ...[...bitsOf(0x40), 1].map(clock), STOP, START, write(0x40));
    expect((await decode(bench)).join(', ')).toBe(
      'Start, Address write: 21, NACK, Stop, Start, Address write: 20, NACK, Stop',
    );
  });

  test('reads every byte of a long trace that starts at time 0', async () => {
    const bench = await remoteBench();
    const values = Array.from({ length: 600 }, (_, index) => (index * 37) & 0xff);
    await Promise.all(values.map((value) => bench.write(0x68, [0x04, value])));
    const data = (await decode(bench))
      .filter((line) => line.startsWith('Data write'))
      .map((line) => Number.parseInt(line.slice(-2), 16));
    expect(data).toEqual(values.flatMap((value) => [0x04, value]));
  });
});

describeWith([tool('tshark')], 'tshark', () => {
  test('dissects the pcapng as I2C, with the times, the bytes and the decoding', async () => {
    const fields = ['frame.protocols', 'frame.time_epoch', 'i2c.addr', 'i2c.flags', 'data.data', 'frame.comment'];
    const bench = await traffic();
    await bench.until(60_000 * MS);
    await bench.write(0x68, []);
    const file = await download(bench, 'pcapng');
    const { stdout } = await run('tshark', [
      '-n',
      '-r',
      file,
      '-T',
      'fields',
      ...fields.flatMap((field) => ['-e', field]),
    ]);
    const packets = stdout
      .trim()
      .split('\n')
      .map((line) => line.split('\t'));
    expect(
      packets.map(([protocols, , address, flags, data]) => [protocols.split(':')[0], address, Number(flags), data]),
    ).toEqual([
      ['i2c', '0x20', 0, '400628'],
      ['i2c', '0x20', 1, '41050040'],
      ['i2c', '0x11', 0, '22'],
      ['i2c', '0x20', 0, '400715'],
      ['i2c', '0x20', 1, '410400'],
      ['i2c', '0x68', 1, 'd101'],
      ['i2c', '0x68', 0, 'd0'],
    ]);
    expect([packets[0][1], packets[6][1]]).toEqual(['0.005010000', '60.000010000']);
    expect([packets[0][5], packets[2][5]]).toEqual([
      expect.stringContaining('pic  write  VG=40'),
      expect.stringContaining('NACK'),
    ]);
  });
});
