import { expect, test } from 'vitest';
import { EXAMPLE_TOOLS, PRESET, settingsOf, useExample } from '../support/example.ts';
import { run } from '../support/process.ts';
import { startServer } from '../support/server.ts';
import { describeWith } from '../support/tools.ts';

// Each at bytes of the first preset load and of the polls after it.
const SURVIVABLE = [
  { kind: 'nack-address' },
  { kind: 'nack-data' },
  { kind: 'power-cycle', device: 'pic' },
  { kind: 'power-cycle', device: 'hist', durationNs: '30ms' },
  { kind: 'brown-out', device: 'pic' },
  { kind: 'stretch-clock', stretchNs: '5ms' },
  { kind: 'hold-sda', clocks: 5 },
  { kind: 'hold-scl', durationNs: '40ms' },
  { kind: 'collision' },
];
const WHOLE_TRANSFERS_ONLY = [{ kind: 'master-reset' }, { kind: 'lose-arbitration' }];

describeWith(EXAMPLE_TOOLS, 'correct firmware', () => {
  const ports = { native: useExample('native'), bitbang: useExample('bitbang') };

  async function outcome(server, port, faults, runMs) {
    const { bench, url } = server.newBench({ faults });
    const { status, stderr } = await run(ports[port].path, [String(runMs)], { env: { SANDBUS_URL: url } });
    const hits = bench.faults.list().map((fault) => fault.hits);
    return { faults, status, stderr, hits, findings: bench.findings.list(), settings: settingsOf(bench) };
  }

  test.each(['native', 'bitbang'])('gives no finding on the %s port', async (port) => {
    expect(await outcome(await startServer(), port, [], 700)).toMatchObject({
      status: 0,
      findings: [],
      settings: PRESET,
    });
  });

  test.each([...SURVIVABLE, ...WHOLE_TRANSFERS_ONLY])('gives no finding, and recovers, under %j', async (fault) => {
    const server = await startServer();
    for (const nth of [1, 2, 3, 4, 6, 7, 9, 13]) {
      const expected = { status: 0, hits: [1], findings: [] };
      // A held SDA turns written bytes into zeros that the chip ACKs, and no flag tells of that.
      const settings = fault.kind === 'hold-sda' ? {} : PRESET;
      expect(await outcome(server, 'native', [{ ...fault, nth }], 1200), `nth ${nth}`).toMatchObject({
        ...expected,
        settings,
      });
    }
  });

  test.each(SURVIVABLE)('gives no finding when it bit-bangs under %j', async (fault) => {
    const server = await startServer();
    for (const nth of [2, 8]) {
      expect(await outcome(server, 'bitbang', [{ ...fault, nth }], 150), `nth ${nth}`).toMatchObject({
        status: 0,
        hits: [1],
        findings: [],
      });
    }
  });
});
