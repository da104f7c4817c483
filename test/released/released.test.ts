// What a release made public stays. `npm run record-release` adds what is new to record/, and takes nothing out.
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { packagePath } from '../../firmware-harness/files.ts';
import { run, sandbus, scratch } from '../support/process.ts';
import { describeWith, tool } from '../support/tools.ts';
import { commandFacts, exportFacts, headerFacts, protoFacts, pythonFacts, routeFacts } from './facts.ts';

const PROTO = readFileSync(packagePath('protocol/sandbus.proto'), 'utf8');
const HEADER = readFileSync(packagePath('clients/c/sandbus.h'), 'utf8');
const STORED = packagePath('test/released/stored');
const PROGRAMS = packagePath('test/released/programs');

const recordFile = (surface) => packagePath(`test/released/record/${surface}.txt`);
const recordOf = (surface) => readFileSync(recordFile(surface), 'utf8').trimEnd().split('\n');
const lostFrom = (surface, facts) => recordOf(surface).filter((fact) => !facts.includes(fact));

function hold(surface, facts) {
  if (process.env.SANDBUS_RECORD_RELEASE) {
    const before = existsSync(recordFile(surface)) ? recordOf(surface) : [];
    writeFileSync(recordFile(surface), `${[...new Set([...before, ...facts])].sort().join('\n')}\n`);
  }
  const message = `users rely on these lines of test/released/record/${surface}.txt, which are no longer true`;
  expect(lostFrom(surface, facts), message).toEqual([]);
}

test.each([
  ["the .proto's fields and enum values", 'proto', () => protoFacts(PROTO)],
  ["the C header's declarations", 'c-header', () => headerFacts(HEADER)],
  ['the routes', 'routes', routeFacts],
  ['the commands and their flags', 'commands', commandFacts],
  ["the package's exports", 'exports', exportFacts],
])('%s are as released', async (_, surface, facts) => hold(surface, await facts()));

describeWith([tool('python3')], 'the Python client', () => {
  test('has its released names and parameters', async () => hold('python', await pythonFacts()));
});

test.each(readdirSync(PROGRAMS))('the typed program of %s still compiles', async (file) => {
  const options = '--ignoreConfig --noEmit --strict --skipLibCheck --module nodenext --target es2023 --types node';
  const result = await run(packagePath('node_modules/.bin/tsc'), [...options.split(' '), `${PROGRAMS}/${file}`]);
  expect(result).toMatchObject({ status: 0, stdout: '' });
});

// The files in stored/ stand for users' own, so they are never edited.
test.each(readdirSync(STORED))('the board, scenario and EEPROM image of %s mean what they meant', async (release) => {
  const result = await sandbus(['test', `${STORED}/${release}`, '--out', scratch()]);
  expect(result, result.stdout).toMatchObject({ status: 0, stdout: expect.stringContaining('1 passed') });
});

describe('the record', () => {
  const SURFACES = { proto: [PROTO, protoFacts], 'c-header': [HEADER, headerFacts] };
  const lostBy = (surface, from, to) => {
    const [text, factsOf] = SURFACES[surface];
    expect(text).toContain(from);
    return lostFrom(surface, factsOf(text.replace(from, to)));
  };

  test.each([
    ['a renumbered field', 'proto', 'Hello hello = 4;', 'Hello hello = 400;'],
    ['a field of another type', 'proto', 'uint64 advance_ns', 'uint32 advance_ns'],
    ['a field that is no longer optional', 'proto', 'optional bool previous_ack', 'bool previous_ack'],
    ['a removed enum value', 'proto', 'DATA_NACK = 3;', ''],
    ['a renumbered status', 'c-header', 'SANDBUS_LOST = 101', 'SANDBUS_LOST = 199'],
    ['a changed parameter', 'c-header', 'uint64_t ns', 'uint32_t ns'],
    ['a longer struct', 'c-header', 'size_t length;', 'size_t length; int more;'],
    ['a changed macro', 'c-header', 'SANDBUS_READ 1u', 'SANDBUS_READ 2u'],
  ])('notices %s', (_, ...change) => expect(lostBy(...change)).toHaveLength(1));

  test.each([
    ['a new field', 'proto', 'Hello hello = 4;', 'Hello hello = 4; bool more = 400;'],
    ['a new status', 'c-header', 'SANDBUS_OK = 0,', 'SANDBUS_OK = 0, SANDBUS_MORE = 99,'],
    ['a new function', 'c-header', 'void sandbus_close', 'int sandbus_more(void);\nvoid sandbus_close'],
  ])('allows %s', (_, ...change) => expect(lostBy(...change)).toEqual([]));
});
