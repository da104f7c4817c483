import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { packagePath } from '../../firmware-harness/files.ts';
import { folderWith } from '../scenarios/support.ts';
import { sandbus } from '../support/process.ts';
import { greyPng, readPng, y4m } from './support.ts';

const FILES = {
  'grey.png': greyPng(64),
  'clip.y4m': y4m('W1 H1 F1:1 Cmono XCOLORRANGE=FULL', [10], [20], [30]),
  'hist.yaml': 'devices: { only: { type: tda9170 } }',
};

async function render(args) {
  const cwd = folderWith(FILES);
  const result = await sandbus(['render', '-o', 'out/after.png', ...args], { cwd });
  return { ...result, picture: () => readPng(readFileSync(join(cwd, 'out/after.png'))) };
}

test.each([
  [['grey.png', 'VG=63'], 64, 128],
  [['grey.png', 'vg=3Fh', 'hist.VARGAM=3.25V'], 64, 180],
  [['grey.png', '--board', 'hist.yaml', 'SLP=1', 'AMS=1', 'VG=0'], 64, 32],
  [['{pattern: flat, y: 0.2}', 'BON=1'], 51, 28],
  [['clip.y4m', '--time', '2.5s'], 30, 30],
])('sandbus render %j writes %i beside %i', async (args, before, after) => {
  const { status, stderr, picture } = await render(args);
  expect([status, stderr]).toEqual([0, '']);
  const { width, height, at } = picture();
  expect([width, height, at(360, 288)[1], at(1080, 288)[1]]).toEqual([1440, 576, before, after]);
});

test.each([
  [['missing.png'], 'cannot read missing.png: no such file or folder'],
  [['grey.png', 'VG=64'], 'VG: expected a whole number from 0 to 63, got 64'],
  [['grey.png', 'GV=1'], 'unknown field or pin "GV"'],
  [['grey.png', 'VG'], '"VG" is no setting; write it like VG=40'],
  [['grey.png', 'AG=40'], 'hist is asleep, and ignores its fields; add hist.SLP=1 hist.AMS=1'],
  [['grey.png', '-o', './grey.png'], './grey.png is the image to render'],
])('sandbus render %j is refused in one line', async (args, message) => {
  const { status, stderr } = await render(args);
  expect([status, stderr.trimEnd().split('\n')]).toEqual([2, [expect.stringContaining(message)]]);
});

test("the README's picture is what its command writes", async () => {
  const [, args] = /^sandbus render (landscape .*) -o \S+$/m.exec(readFileSync(packagePath('README.md'), 'utf8'));
  const fresh = (await render(args.split(' '))).picture();
  const kept = readPng(readFileSync(packagePath('docs/images/before-and-after.png')));
  let worst = 0;
  for (let y = 0; y < 576; y += 5) {
    for (let x = 0; x < 1440; x++) worst = Math.max(worst, Math.abs(fresh.at(x, y)[1] - kept.at(x, y)[1]));
  }
  expect(worst).toBeLessThanOrEqual(1);
});
