import { describe, expect, test } from 'vitest';
import { MS } from '../../protocol/units.ts';
import { Master } from '../../server/engine/bus/master.ts';
import { Run } from '../../server/engine/bus/run.ts';
import { EXAMPLE_TOOLS, PRESET, settingsOf, useExample } from '../support/example.ts';
import { describeWith } from '../support/tools.ts';
import { DIM_ROOM, newRig } from './rig.ts';

describeWith(EXAMPLE_TOOLS, 'the example firmware at start-up', () => {
  describe.each(['native', 'bitbang'])('%s', (port) => {
    const tv = useExample(port);

    test('its first poll reads each status, then writes every register in one message', async () => {
      const rig = await newRig();
      const lines = await rig.run(tv.path, 1);
      const wire = rig.traffic.flatMap(({ kind, byte, ack }) => {
        if (kind === 'byte') return byte.toString(16).padStart(2, '0') + (ack ? '' : '-');
        return kind === 'clock' ? [] : kind;
      });
      expect(wire.join(' ')).toBe(
        [
          'start 41 05 00 20- stop',
          'start 40 00 45 03 11 31 18 14 28 1c 24 0c 20 stop',
          'start d1 01- stop',
          'start d0 00 07 22 10 1a 4c 65 stop',
        ].join(' '),
      );
      expect(lines).toEqual(['TDA9178 found at 0x20', 'TDA9178 loaded', 'TDA9170 found at 0x68', 'TDA9170 loaded']);
      expect(settingsOf(rig.bench)).toMatchObject(PRESET);
      expect(rig.bench.state().devices.pic.effective).toMatchObject({ whiteStretch: true });
      expect(rig.bench.state().devices.hist.effective).toMatchObject({ mode: 'bus', fieldStopLine: 217 });
    });

    test('it finds chips whose ADR pins are high', async () => {
      const rig = await newRig({ pic: { pins: { ADR: 'high' } }, hist: { pins: { ADR: 'high' } } });
      const lines = await rig.run(tv.path, 50);
      expect(lines).toEqual(['TDA9178 found at 0x70', 'TDA9178 loaded', 'TDA9170 found at 0x69', 'TDA9170 loaded']);
      expect(settingsOf(rig.bench)).toMatchObject(PRESET);
    });

    test('it writes nothing to a chip whose ID is wrong', async () => {
      const rig = await newRig({
        devices: {
          other: { type: 'tda9178' },
          pic: { type: 'tda9178', pins: { ADR: 'high' } },
          hist: { type: 'tda9170' },
        },
      });
      // No model has another ID, so this one's status byte is replaced: ID 011.
      rig.bench.device('other').chip.latch = () => ({ byte: 0x07 });
      expect(await rig.run(tv.path, 50)).toContain('TDA9178 found at 0x70');
      expect(rig.traffic.filter(({ device }) => device === 'other').map(({ role }) => role)).toEqual([
        'address',
        'read',
        'read',
        'read',
      ]);
      expect(settingsOf(rig.bench)).toMatchObject(PRESET);
    });

    test.each([
      ['pic', 'TDA9178', 'hist'],
      ['hist', 'TDA9170', 'pic'],
    ])(
      'while %s is absent it says so once and serves the other, and loads it when it starts',
      async (late, title, other) => {
        const rig = await newRig();
        rig.bench.device(late).power('cycle', 150 * MS);
        const [meanwhile, afterwards] = [rig.lookAt(149), rig.lookAt(180)];
        const lines = await rig.run(tv.path, 200);
        expect(meanwhile[other]).toMatchObject(PRESET[other]);
        expect(afterwards).toMatchObject(PRESET);
        expect(lines.filter((line) => line.startsWith(title))).toEqual([
          `${title} does not answer`,
          expect.stringContaining('found'),
          `${title} loaded`,
        ]);
      },
    );

    test('after its own reset it loads chips that show no PDD or POR', async () => {
      const rig = await newRig();
      const messages = [0x20, 0x68].map((address) => ({ address, read: 1 }));
      new Run(new Master(rig.bench), [{ op: 'transfer', messages }]).proceed();
      expect(settingsOf(rig.bench)).toMatchObject({ pic: { PDD: 0 }, hist: { POR: 0 } });
      await rig.run(tv.path, 1);
      expect(settingsOf(rig.bench)).toMatchObject(PRESET);
    });

    test('left alone it writes nothing more, whatever the undefined bits are', async () => {
      const readings = { undefinedBits: 'random', readPastEnd: 'wrap', writePastEnd: 'nack' };
      const rig = await newRig({ pic: { readings }, hist: { readings } });
      await rig.run(tv.path, 400);
      expect(rig.traffic.filter(({ role }) => role === 'write')).toHaveLength(12 + 7);
      expect(rig.reads('STATUS').length).toBeGreaterThan(15);
    });

    test('two runs give identical traffic and console lines', async () => {
      const record = async () => {
        const rig = await newRig({ pic: { pins: DIM_ROOM, readings: { undefinedBits: 'random' } } });
        rig.sceneCutAt(80);
        rig.at(200, () => rig.bench.device('pic').power('cycle', 30 * MS));
        return { lines: await rig.run(tv.path, 300), traffic: rig.traffic };
      };
      const [first, second] = await Promise.all([record(), record()]);
      expect(first.lines).toEqual(expect.arrayContaining(['scene cut: gamma 44, peaking 28', 'TDA9178 lost power']));
      expect(second).toEqual(first);
    });
  });
});
