import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { packagePath } from '../firmware-harness/files.ts';
import { STEP_SCHEMAS } from '../firmware-harness/scenario/schema.ts';
import { EVENT_KINDS } from '../protocol/events.ts';
import { Bench } from '../server/engine/bench.ts';
import { STANDARD_CATALOGUE } from '../server/engine/devices/catalogue.ts';
import { FAULT_NAMES } from '../server/engine/faults/catalogue.ts';
import { BUS_RULES } from '../server/engine/findings/catalogue.ts';

const PAGES = readdirSync(packagePath('docs'))
  .filter((name) => name.endsWith('.md'))
  .map((name) => `docs/${name}`);
const textOf = (page) => readFileSync(packagePath(page), 'utf8');
const rowsOf = (page) =>
  textOf(page)
    .split('\n')
    .filter((line) => line.startsWith('|'))
    .map((line) =>
      line
        .split('|')
        .slice(1, -1)
        .map((cell) => cell.trim()),
    );
const firstWords = (page) => rowsOf(page).flatMap(([cell]) => /^`([a-z-]+)/.exec(cell)?.[1] ?? []);
const hex = (value) => value.toString(16).toUpperCase().padStart(2, '0');

test.each([
  ['pic', 'docs/tda9178.md'],
  ['hist', 'docs/tda9170.md'],
])("the register map of %s in %s is the code's", (device, page) => {
  const cell = ({ fields, spare }, bit) => {
    const field = fields.find(({ lsb, width }) => bit >= lsb && bit < lsb + width);
    if (!field) return spare.kind === 'zero' ? '0' : 'X';
    return (field.label ?? field.name) + (field.width > 1 ? bit - field.lsb : '');
  };
  const row = (register, index) => [
    hex(index),
    register.name,
    ...[7, 6, 5, 4, 3, 2, 1, 0].map((bit) => cell(register, bit)),
    hex(register.reset),
  ];
  const { writeRegisters, readRegisters } = new Bench().device(device).type;
  expect(rowsOf(page).filter((cells) => cells.length === 11 && /^0[\dA-F]$/.test(cells[0]))).toEqual([
    ...writeRegisters.map(row),
    ...readRegisters.map(row),
  ]);
});

test('the table of findings has every rule that is not on its chip’s own page, with its severity', () => {
  const listed = Object.fromEntries(
    rowsOf('docs/findings.md').map(([rule, severity]) => [rule.replaceAll('`', ''), severity]),
  );
  const rules = [...BUS_RULES, ...STANDARD_CATALOGUE.models.flatMap((model) => model.rules)];
  const ownPages = ['docs/eeprom.md', 'docs/parts.md'].map(textOf).join('');
  const shared = rules.filter(({ name }) => name in listed || !ownPages.includes(`\`${name}\``));
  expect(listed).toMatchObject(Object.fromEntries(shared.map(({ name, severity }) => [name, severity])));
});

test('every fault, step and kind of event is in its table', () => {
  expect([...firstWords('docs/faults.md'), 'slow-start']).toEqual(expect.arrayContaining([...FAULT_NAMES]));
  expect(firstWords('docs/scenarios.md')).toEqual(expect.arrayContaining(Object.keys(STEP_SCHEMAS)));
  expect(EVENT_KINDS.filter((kind) => !textOf('docs/traces.md').includes(`\`${kind}\``))).toEqual([]);
});

test('every link leads to a file and a heading, and the README leads to every page', () => {
  const anchorsOf = (page) =>
    [...textOf(page).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, '')
        .replaceAll(' ', '-'),
    );
  const linksOf = (page) =>
    [
      ...textOf(page)
        .replace(/```.*?```/gs, '')
        .matchAll(/\]\((?!https?:)([^)#]*)#?([^)]*)\)/g),
    ].map(([, path, anchor]) => ({
      page,
      target: path ? join(dirname(page), path) : page,
      anchor,
    }));
  const broken = ['README.md', ...PAGES]
    .flatMap(linksOf)
    .filter(
      ({ target, anchor }) => !existsSync(packagePath(target)) || (anchor && !anchorsOf(target).includes(anchor)),
    );
  expect(broken).toEqual([]);
  expect(linksOf('README.md').map(({ target }) => target)).toEqual(expect.arrayContaining(PAGES));
});
