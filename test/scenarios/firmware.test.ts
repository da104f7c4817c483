import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test, vi } from 'vitest';
import { packagePath } from '../../firmware-harness/files.ts';
import { Connection } from '../../server/engine/connection.ts';
import { EXAMPLE_TOOLS, prebuiltClient, useExample } from '../support/example.ts';
import { isRunning, run, sandbus, scratch } from '../support/process.ts';
import { describeWith } from '../support/tools.ts';
import { folderWith, runText, steps } from './support.ts';

const PASSED = { status: 'passed', said: [] };
const LOADED = '{ expect: { pic.VG: 40, hist.SLP: 1 }, within: 100ms }';

describeWith(EXAMPLE_TOOLS, 'scenarios with native firmware', () => {
  const tv = useExample('native');
  const withTv = (text, args = '', options = {}) =>
    runText(`firmware: { native: ${tv.path} ${args} }\n${text}`, {}, options);
  const withScript = (script, text) => runText(`firmware: { native: ./fw }\n${text}`, { fw: `#!/bin/sh\n${script}\n` });

  test('settings come back after a power cut, and the coverage says what was met', async () => {
    const outcome = await withTv(
      steps(LOADED, 'power: { device: pic, state: cycle, durationNs: 30ms }', 'expect: { pic.VG: 32 }', LOADED),
    );
    expect(outcome).toMatchObject(PASSED);
    expect(outcome.coverage['pic (TDA9178)']).toMatchObject({
      written: { VG: true, DEM: true },
      met: { PDD: true, NACK: true, CF: false, FM: false },
    });
    expect(outcome.coverage['hist (TDA9170)'].met).toEqual({ POR: false, NACK: false });
  });

  test('console lines and traffic count from the last step that did something', async () => {
    const cut = 'power: { device: pic, state: cycle }';
    const reloaded =
      '{ expect: { console: TDA9178 loaded, traffic: { device: pic, register: VG, value: 40, count: 1 } }, within: 100ms }';
    expect(await withTv(steps(reloaded, cut, reloaded))).toMatchObject(PASSED);
    expect((await withTv(steps(reloaded, 'video: { snrDb: 44 }', reloaded))).said).toEqual([
      '5: console lines with "TDA9178 loaded": expected at least 1 within 100.000 ms, got 0',
    ]);
  });

  test('`for` holds a count to its bounds: too many at once, too few at the end', async () => {
    const polls = (count) =>
      withTv(steps(LOADED, `{ expect: { traffic: { address: 0x68, direction: read, count: ${count} } }, for: 1s }`));
    expect(await polls('{ min: 40, max: 60 }')).toMatchObject(PASSED);
    expect((await polls('{ max: 3 }')).said[0]).toMatch(
      /address 0x68 reads: expected at most 3 for 1000.000 ms, got 4$/,
    );
    expect((await polls('{ min: 99 }')).said[0]).toMatch(/expected at least 99 .* got \d\d$/);
    const quiet = 'always: { console: { matches: "9170 l.*d", count: 0 } }\n';
    expect((await withTv(quiet + steps('wait: 100ms'))).failures).toMatchObject([{ kind: 'invariant', line: 2 }]);
  });

  describe('after a disturbance', () => {
    const CUT = 'disturb: [{ kind: power-cycle, device: pic, atNs: 5ms }]\nrecovery: 50ms\n';

    test('what the firmware did to recover breaks no count', async () => {
      const once = steps('wait: 10ms', 'expect: { console: { contains: TDA9178 loaded, count: 1 } }');
      expect(await withTv(CUT + once)).toMatchObject({ ...PASSED, fates: ['judged'] });
    });

    test('the steps at time 0 still come before the firmware', async () => {
      const strapped = steps('pins: { pic.ADR: high }', '{ expect: { console: found at 0x70 }, within: 10ms }');
      expect(await withTv(`disturb: [{ kind: slow-start, device: pic }]\n${strapped}`)).toMatchObject(PASSED);
    });

    test('neither silence nor a line from before it judges it', async () => {
      const quiet = 'always: { console: { contains: panic, count: 0 } }\n';
      const outcome = await withTv(CUT + quiet + steps('wait: 10ms', 'expect: { console: TDA9178 found }'));
      expect(outcome).toMatchObject({ ...PASSED, fates: ['unjudged'] });
    });

    test("a step's transfer waits too, if the transfer that it was waiting for is the one that is hit", async () => {
      const held = 'disturb: [{ kind: hold-sda, byte: 1, durationNs: 5ms }]\nrecovery: 50ms\n';
      expect(await withTv(held + steps('wait: 50us', '{ transfer: r1@0x68, reads: [0] }'))).toMatchObject(PASSED);
    });
  });

  test('a restart gives new firmware, and the chips keep their state', async () => {
    const scenario = steps(
      LOADED,
      'wait: 5ms',
      'restart: firmware',
      'expect: { pic.VG: 40, pic.PDD: 0 }',
      '{ expect: { console: TDA9178 loaded }, within: 100ms }',
    );
    const outcome = await withTv(scenario);
    expect(outcome).toMatchObject(PASSED);
    expect(outcome.console.filter((line) => line === 'TDA9178 loaded')).toHaveLength(2);
  });

  test('firmware behind a script ends with the script, and so has no last words at a restart', async () => {
    const scenario = steps(LOADED, 'restart: firmware', '{ expect: { console: TDA9178 loaded }, within: 100ms }');
    const [direct, wrapped] = [await withTv(scenario), await withScript(`${tv.path}; echo lost`, scenario)];
    expect(wrapped).toMatchObject({ ...PASSED, console: direct.console });
  });

  test("a step's transfer waits for the firmware's to end, and is not counted as the firmware's", async () => {
    const scenario = steps(
      'wait: 50us',
      '{ transfer: r1@0x68, reads: [1] }',
      '{ expect: { traffic: { address: 0x68, count: 0 } }, for: 1us }',
      LOADED,
    );
    expect(await withTv(scenario)).toMatchObject(PASSED);
  });

  test('every run is the same, and its trace replays with the steps that fell in mid-transfer', async () => {
    const scenario = steps(
      'wait: 700us',
      'power: { device: pic, state: cycle }',
      'fault: { kind: nack-data, device: hist, count: 1 }',
      '{ transfer: w2@0x68 1 9, error: data-nack }',
      '{ expect: { console: TDA9178 loaded }, within: 100ms }',
      'restart: firmware',
      'wait: 50ms',
      'expect: { pic.VG: 0 }',
    );
    const files = [1, 2, 3].map((run) => join(scratch(), `${run}.jsonl`));
    const outcomes = await Promise.all(files.map((file) => withTv(scenario, '', { traces: [file] })));
    expect(outcomes.map(({ said }) => said)).toEqual(Array(3).fill(['10: pic.VG: expected 0, got 40']));
    const [first, ...others] = files.map((file) => readFileSync(file, 'utf8'));
    expect([first.includes('"timed":true'), others]).toEqual([true, [first, first]]);
    expect(await sandbus(['replay', files[0]])).toMatchObject({ status: 0 });
  });

  test('firmware that ends by itself leaves the steps to go on', async () => {
    expect(await withTv(steps('wait: 1s', 'expect: { pic.VG: 40 }'), '20')).toMatchObject({ ...PASSED, timeNs: 1e9 });
  });

  test('in real time the steps follow the wall clock', async () => {
    expect(
      await withTv(`board: { clock: realtime }\n${steps('{ expect: { pic.VG: 40 }, within: 50s }')}`),
    ).toMatchObject(PASSED);
  });

  describe('is no pass', () => {
    const EASY = steps('wait: 1s', 'expect: { pic.ID: 2 }');

    test('firmware that crashes, unless that is allowed', async () => {
      const script = `${tv.path} 20; printf 'last words'; kill -SEGV $$`;
      const outcome = await withScript(script, EASY);
      expect([outcome.said, outcome.console.at(-1)]).toEqual([['1: the firmware was killed by SIGSEGV'], 'last words']);
      expect(await withScript(script, `allow: { crash: true }\n${EASY}`)).toMatchObject(PASSED);
    });

    test('firmware that crashes in real time, though the steps end before its death is heard of', async () => {
      const folder = folderWith({
        fw: `#!/bin/sh\n${tv.path} 20; echo $$ > "$0.new"; mv "$0.new" "$0.pid"; exec sleep 600\n`,
      });
      const scenario = steps('{ expect: { pic.VG: 41 }, within: 100s }');
      const observe = vi.fn();
      const outcome = runText(
        `firmware: { native: ${folder}/fw }\nboard: { clock: realtime }\n${scenario}`,
        {},
        { observe },
      );
      await expect.poll(() => existsSync(join(folder, 'fw.pid')), { timeout: 60_000 }).toBe(true);
      const pid = Number(readFileSync(join(folder, 'fw.pid'), 'utf8'));
      // From here the event loop gets no turn, so the run cannot hear of anything.
      process.kill(pid, 'SIGUSR2');
      while (isRunning(pid));
      new Connection(observe.mock.calls[0][0], () => {}).handle({
        ops: [{ op: 'transfer', messages: [{ address: 0x20, write: [6, 41] }] }],
      });
      expect((await outcome).said).toEqual(['1: the firmware was killed by SIGUSR2']);
    });

    test('a forbidden line that was never ended, or that a static program never flushed', async () => {
      const quiet = `always: { console: { contains: panic, count: 0 } }\n${EASY}`;
      expect((await withScript(`printf panic; exec ${tv.path} >/dev/null`, quiet)).failures).toMatchObject([
        { kind: 'invariant' },
      ]);
      const folder = folderWith({
        'fw.c':
          '#include <stdio.h>\n#include "sandbus.h"\nint main(void) { sandbus *b; sandbus_connect(&b, 0, 0); puts("panic"); while (!sandbus_sleep_ns(b, 1000000)) {} }',
      });
      const { SANDBUS_SOURCES } = await prebuiltClient(folder);
      await run('cc', ['-static', `-I${packagePath('clients/c')}`, 'fw.c', SANDBUS_SOURCES, '-o', 'fw'], {
        cwd: folder,
      });
      expect((await runText(`firmware: { native: ${folder}/fw }\n${quiet}`)).failures).toMatchObject([
        { kind: 'invariant' },
      ]);
    });

    test('firmware that hangs', async () => {
      const { failures } = await withScript('sleep 600', `timeout: 300ms\n${EASY}`);
      expect(failures).toMatchObject([
        { kind: 'hang', line: 4, message: expect.stringContaining('It never used the bus') },
      ]);
    });

    test('firmware that never uses the bus, or is given no time to', async () => {
      expect((await withScript('true', EASY)).failures).toMatchObject([{ kind: 'idle' }]);
      expect((await withTv(steps('expect: { pic.ID: 2 }'))).failures).toMatchObject([{ kind: 'idle' }]);
    });

    test('firmware that is not there', async () => {
      expect(await runText(`firmware: { native: ./tv }\n${EASY}`)).toMatchObject({
        status: 'error',
        error: expect.stringMatching(/s.yaml:1: cannot run .*tv: no such file/),
      });
    });
  });
});
