import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { MS } from '../../protocol/units.ts';
import { buildExample, EXAMPLE_TOOLS, useExample } from '../support/example.ts';
import { run, scratch, start } from '../support/process.ts';
import { startServer } from '../support/server.ts';
import { describeWith } from '../support/tools.ts';
import { newRig } from './rig.ts';

describeWith(EXAMPLE_TOOLS, 'the example firmware as a program', () => {
  describe.each(['native', 'bitbang'])('%s', (port) => {
    const tv = useExample(port);

    test('it stops within one poll of its run time', async () => {
      const rig = await newRig();
      await rig.run(tv.path, 200);
      expect(rig.bench.clock.nowNs).toBeGreaterThanOrEqual(200 * MS);
      expect(rig.bench.clock.nowNs).toBeLessThan(225 * MS);
    });

    test('with no run time it prints as it goes, until the server is lost, and then says why', async () => {
      const server = await startServer();
      const { url } = server.newBench({ clock: 'realtime' });
      const firmware = start(tv.path, [], { env: { SANDBUS_URL: url } });
      onTestFinished(() => void firmware.child.kill());
      await firmware.printed(/TDA9170 loaded\n/);
      await server.close();
      const { status, stdout, stderr } = await firmware.done;
      expect(status).toBe(1);
      expect(stderr).toMatch(/^tv: .*(server|bench).*\n$/);
      expect(stdout).not.toMatch(/does not answer|bus/);
    });

    test('without SANDBUS_URL it names that', async () => {
      expect(await run(tv.path, ['10'])).toMatchObject({
        status: 1,
        stdout: '',
        stderr: expect.stringMatching(/^tv: .*SANDBUS_URL.*\n$/),
      });
    });

    test('it refuses a run time that is not a whole number of ms in range', async () => {
      for (const args of [[''], ['0'], ['-5'], ['1s'], ['1.5'], [' 5'], ['4294967297'], ['1', '2']]) {
        expect(await run(tv.path, args), `${args}`).toMatchObject({
          status: 2,
          stderr: 'tv: give one run time in ms, from 1 to 2000000000, or none to run for ever\n',
        });
      }
    });
  });

  test('RUN_MS bounds a run with no argument, and OUT may have spaces and quotes', async () => {
    const out = join(scratch(), `Tom's "new" set`);
    const path = await buildExample('native', out, { RUN_MS: 100 });
    const { url, bench } = await newRig();
    expect(await run(path, [], { env: { SANDBUS_URL: url } })).toMatchObject({ status: 0 });
    expect(Math.floor(bench.clock.nowNs / (25 * MS))).toBe(4);
  });

  test.each([
    ['z80', {}, /no port "z80"; set PORT to one of: .*bitbang.* native/],
    ['native', { LINE_RATE: 3 }, /LINE_RATE must be 1 \(1fH\) or 2 \(2fH\)/],
    ['native', { RUN_MS: -5 }, /RUN_MS must be a time in ms/],
  ])('make refuses PORT=%s with %j', async (port, variables, message) => {
    const out = scratch();
    await expect(buildExample(port, out, { ...variables, SANDBUS_SOURCES: '' })).rejects.toThrow(message);
    expect(existsSync(join(out, 'tv'))).toBe(false);
  });
});
