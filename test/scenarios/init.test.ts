import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Ajv } from 'ajv';
import { describe, expect, test } from 'vitest';
import { parse } from 'yaml';
import { packagePath } from '../../firmware-harness/files.ts';
import { boardJsonSchema, scenarioJsonSchema } from '../../firmware-harness/scenario/json-schemas.ts';
import { STANDARD_CATALOGUE } from '../../server/engine/devices/catalogue.ts';
import { run, sandbus, scratch } from '../support/process.ts';
import { describeWith, tool } from '../support/tools.ts';

describeWith([tool('cc', 'gcc')], 'sandbus init', () => {
  test('writes a starter that passes, and fails once its firmware ignores the cut', async () => {
    const cwd = scratch();
    expect((await sandbus(['init', 'my tests'], { cwd })).stdout).toContain("next: sandbus test 'my tests'");
    expect(await sandbus(['test', 'my tests'], { cwd })).toMatchObject({
      status: 0,
      stdout: expect.stringContaining('2 passed, 0 failed'),
    });
    const source = join(cwd, 'my tests/tv.c');
    writeFileSync(source, readFileSync(source, 'utf8').replace('loaded = 0;\n    if', ';\n    if'));
    await run('cc', [source, '-o', join(cwd, 'my tests/tv')]);
    expect(await sandbus(['test', 'my tests'], { cwd })).toMatchObject({
      status: 1,
      stdout: expect.stringContaining('power-cut.yaml:9: pic.VG: expected 40'),
    });
  });

  test('overwrites nothing', async () => {
    const cwd = scratch();
    writeFileSync(join(cwd, 'tv.c'), 'mine');
    expect(await sandbus(['init'], { cwd })).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('tv.c is there already'),
    });
    expect([readdirSync(cwd), readFileSync(join(cwd, 'tv.c'), 'utf8')]).toEqual([['tv.c'], 'mine']);
  });
});

describe('the JSON Schemas, in another validator', () => {
  const ajv = new Ajv({ strict: false, validateFormats: false });
  const [isBoard, isScenario] = [boardJsonSchema, scenarioJsonSchema].map((schema) =>
    ajv.compile(schema(STANDARD_CATALOGUE)),
  );

  test('accept the starter, and every board and scenario in the manual', () => {
    const filesIn = (folder, pattern) =>
      readdirSync(packagePath(folder))
        .filter((name) => pattern.test(name))
        .map((name) => readFileSync(packagePath(folder, name), 'utf8'));
    const examples = filesIn('docs', /^(?!ci\.|writing-a-chip\.).*\.md$/).flatMap((page) =>
      [...page.matchAll(/```yaml\n(.*?)```/gs)].map(([, text]) => text),
    );
    const texts = [...examples, ...filesIn('firmware-harness/starter', /\.yaml$/)];
    const fits = (value) => isBoard(value) || isScenario({ steps: [{ wait: '1ms' }], ...value });
    expect(texts.length).toBeGreaterThan(10);
    expect(texts.filter((text) => !fits(parse(text)))).toEqual([]);
  });

  test.each([
    'devices: { pic: { type: tda9178, pins: { ADEXT9: 1 } } }',
    'devices: { pic: { type: tda9170, readings: { dvHold: until-next } } }',
    'video: { standard: pall }',
    'faults: [{ kind: colision }]',
  ])('refuse the board %s', (text) => {
    expect(isBoard(parse(text))).toBe(false);
  });

  test.each(['wiat: 1ms', 'wait: 10', 'expect: { pic.VG: { mni: 1 } }', 'expect: { traffic: { regsiter: VG } }'])(
    'refuse the step %s',
    (text) => {
      expect(isScenario({ steps: [parse(text)] })).toBe(false);
    },
  );
});
