import { expect, test } from 'vitest';
import { z } from 'zod';
import { faultSchema } from '../../protocol/faults.ts';
import { describeWith } from '../support/tools.ts';
import { boardFile, PYTHON, python, sandbusExec, script, shownBy, WITH_PYTHON } from './rig.ts';

/** Each case has a second to itself. Its fault falls due 10 ms into it, in mid-field, and its calls come 1 ms later. */
const CASES = [
  [{ kind: 'nack-address', count: 1 }, 'status(), status()', ['ENXIO', '04']],
  [{ kind: 'nack-data', count: 1 }, 'write(), write()', ['EIO', 2]],
  [{ kind: 'lose-arbitration', count: 1 }, 'write(), write()', ['EAGAIN', 2]],
  [{ kind: 'stretch-clock', count: 1, stretchNs: '99ms' }, 'write(), ms() > 110', [2, true]],
  [{ kind: 'stretch-clock', count: 1, stretchNs: '101ms' }, 'write(), write()', ['ETIMEDOUT', 2]],
  [{ kind: 'hold-scl', durationNs: '150ms' }, 'status(), status()', ['ETIMEDOUT', '04']],
  [{ kind: 'hold-sda', durationNs: '50ms' }, 'status(), later(status)', ['EBUSY', '04']],
  // The adapter recovers from these two by itself.
  [{ kind: 'hold-sda', clocks: 9 }, 'status(),', ['04']],
  [{ kind: 'master-reset', direction: 'read' }, 'status(), status()', ['EIO', '04']],
  [{ kind: 'flip-bit', direction: 'read', bit: 7, count: 1 }, 'status(), status()', ['84', '04']],
  [{ kind: 'collision', device: 'pic', register: 'ADEXT1', count: 1 }, 'byte(2) >> 6, byte(2)', [0, 0x60]],
  [{ kind: 'power-off', device: 'pic', durationNs: '50ms' }, 'status(), later(status)', ['ENXIO', '05']],
  [{ kind: 'power-cycle', device: 'pic', direction: 'write', byte: 2 }, 'write(), status()', ['EIO', '05']],
  [{ kind: 'brown-out', device: 'pic', durationNs: '5ms' }, 'status(), later(status)', ['ENXIO', '05']],
  [
    { kind: 'slow-start', device: 'pic', count: 1 },
    'ask(\'/devices/pic/power\', b\'{"state": "cycle"}\') and status(), later(status)',
    ['ENXIO', '05'],
  ],
  [{ kind: 'flip-register-bit', device: 'pic', register: 'VG', bit: 0 }, 'gamma(), write(), gamma()', [33, 2, 40]],
  [{ kind: 'stuck-register-bit', device: 'pic', register: 'VG', bit: 1, value: 1 }, 'write(), gamma()', [2, 42]],
  [{ kind: 'noise-burst', durationNs: '500ms' }, 'byte(1) & 63, later(lambda: byte(1) & 63, 0.9) > 0', [0, true]],
  [{ kind: 'still-picture', durationNs: '200ms' }, 'byte(1) >> 7, later(lambda: byte(1) >> 7)', [0, 1]],
  [
    { kind: 'sandcastle-loss', durationNs: '500ms' },
    "ask('/devices/pic/pins', b'{\"ADEXT1\": 2}', 'PATCH') and later(lambda: byte(2)), later(lambda: byte(2), 0.6)",
    [0x60, 0x7f],
  ],
  [{ kind: 'standard-change', standard: 'ntsc' }, "later(lambda: ask('')['video']['standard']),", ['ntsc']],
];

describeWith(WITH_PYTHON, 'faults', () => {
  test('the cases below have every kind', () => {
    const kinds = z.toJSONSchema(faultSchema, { io: 'input' }).oneOf.map(({ properties }) => properties.kind.const);
    expect(new Set(CASES.map(([{ kind }]) => kind))).toEqual(new Set(kinds));
  });

  test('each in a board file reaches firmware under `sandbus exec`, as the right errno or the right data', async () => {
    const faults = CASES.map(([fault], index) => ({ ...fault, atNs: `${index + 1}010ms` }));
    const board = boardFile({ faults, devices: { pic: { type: 'tda9178', pins: { ADEXT1: 1 } } } });
    const source = `
      from urllib.request import Request, urlopen
      ioctl(fd := chip(), TIMEOUT, 10)
      status, write = lambda: attempt(os.read, fd, 1), lambda: attempt(os.write, fd, b'\\x06\\x28')
      byte, ms = lambda index: os.read(fd, 5)[index], lambda: time.monotonic() % 1 * 1000
      later = lambda call, seconds=0.1: time.sleep(seconds) or call()
      ask = lambda path, body=None, method=None: json.loads(urlopen(Request(os.environ['SANDBUS_URL'] + path, body, method=method)).read() or '1')
      gamma = lambda: ask('')['devices']['pic']['fields']['VG']
      status()
      for index, calls in enumerate(${JSON.stringify(CASES.map(([, calls]) => calls))}):
          time.sleep(index + 1.011 - time.monotonic())
          show(eval(calls))`;
    const result = await sandbusExec(['--board', board, '--clock', 'virtual', '--', PYTHON, ...script(source)]);
    // Findings are no concern here, but a fault that never fired is.
    const shown = shownBy({ ...result, stderr: result.stderr.replace(/^sandbus: .*settings-not-restored.*\n/gm, '') });
    expect(shown.map((seen, index) => [CASES[index][0], seen])).toEqual(CASES.map(([fault, , seen]) => [fault, seen]));
  });

  test('--nack-errno gives both NACKs that errno, and nothing else', async () => {
    const faults = ['nack-address', 'nack-data', 'master-reset'].map((kind) => ({ kind, count: 1 }));
    const source = "  fd = chip(); show(*(attempt(os.write, fd, b'\\x06') for _ in range(4)))";
    const flags = [
      '--board',
      boardFile({ faults: [faults[0], faults[1], { ...faults[2], nth: 2 }] }),
      '--nack-errno',
      'EREMOTEIO',
    ];
    expect(shownBy(await sandbusExec([...flags, PYTHON, ...script(source)]))).toEqual([
      'EREMOTEIO',
      'EREMOTEIO',
      'EIO',
      1,
    ]);
  });

  test.each([
    [{ kind: 'nack-address', direction: 'read', count: 1 }, 'ENXIO'],
    [{ kind: 'nack-data', count: 1 }, 'EIO'],
    [{ kind: 'lose-arbitration', count: 1 }, 'EAGAIN'],
    [{ kind: 'master-reset', direction: 'read', byte: 3 }, 'EIO'],
    [{ kind: 'hold-scl', direction: 'read', byte: 2, durationNs: '1500ms' }, 'ETIMEDOUT'],
    [{ kind: 'hold-sda', direction: 'read', byte: 2, durationNs: '1500ms' }, 'EBUSY'],
  ])('a block read under %j gives %s, and leaves the bus to the next process', async (fault, errno) => {
    const source = `
      show(attempt(smbus, fd := chip(), READ, 0, BLOCK_DATA))
      time.sleep(2)
      if os.fork() == 0: show(os.write(fd, b''))
      else: os.wait()`;
    expect((await python(source, { board: { faults: [fault] } })).shown).toEqual([errno, 0]);
  });

  test('I2C_TIMEOUT is in tens of milliseconds, starts at one second, and belongs to the adapter', async () => {
    const source = `
      def timed(fd): return [-time.monotonic_ns(), attempt(os.read, fd, 1), time.monotonic_ns()]
      show(timed(fd := chip()))
      if os.fork() == 0: os._exit(ioctl(chip(), TIMEOUT, 3))
      os.wait()
      show(timed(fd))
      ioctl(fd, TIMEOUT, 0)
      show(timed(fd))`;
    const { shown } = await python(source, { board: { faults: [{ kind: 'hold-scl' }] } });
    expect(shown.map(([before, errno, after]) => [errno, Math.round((before + after) / 1e6)])).toEqual([
      ['ETIMEDOUT', 1000],
      ['ETIMEDOUT', 30],
      ['ETIMEDOUT', 0],
    ]);
  });

  test.each([
    [{ kind: 'lose-arbitration', count: 2 }, 2, '05', 2],
    [{ kind: 'lose-arbitration', count: 9 }, 2, 'EAGAIN', 3],
    [{ kind: 'nack-address', count: 9 }, 2, 'ENXIO', 1],
    [{ kind: 'lose-arbitration' }, 2 ** 31 - 1, 'EAGAIN', expect.toSatisfy((hits) => hits > 90 && hits < 250)],
  ])(
    'under %j, I2C_RETRIES %i retries only lost arbitration, and only for 10 ms: %s',
    async (fault, retries, result, hits) => {
      const source = `  ioctl(fd := chip(), RETRIES, ${retries}); ioctl(fd, TIMEOUT, 1); show(attempt(os.read, fd, 1))`;
      const { shown, bench } = await python(source, { board: { faults: [fault] } });
      expect([...shown, bench.faults.list()[0].hits]).toEqual([result, hits]);
    },
  );
});
