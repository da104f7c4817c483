import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { packagePath } from '../firmware-harness/files.ts';

// Imports run downward in this list. Folders that share a row may use each other.
const LAYERS = [
  ['firmware-harness/', 'server/dashboard/'],
  ['clients/'],
  ['server/api/'],
  ['server/engine/'],
  ['server/engine/devices/'],
  ['server/engine/picture/'],
  ['server/engine/faults/', 'server/engine/findings/', 'server/engine/trace/'],
  ['server/engine/bus/', 'server/engine/video/', 'server/engine/time/'],
  ['protocol/'],
];

const sources = ['firmware-harness', 'clients', 'server', 'protocol']
  .flatMap((folder) => readdirSync(packagePath(folder), { recursive: true }).map((file) => join(folder, file)))
  .filter((file) => /(?<!\.test|\.d)\.tsx?$/.test(file));
const textOf = (file) => readFileSync(packagePath(file), 'utf8');
const importsOf = (file) =>
  [...textOf(file).matchAll(/(?:from |import |import\()'([^']+)'/g)].map(([, name]) =>
    name.startsWith('.') ? join(dirname(file), name) : name,
  );
const layerOf = (file) => LAYERS.findLastIndex((row) => row.some((folder) => file.startsWith(folder)));

test('imports run downward', () => {
  const upward = sources.flatMap((file) =>
    importsOf(file)
      .filter((name) => layerOf(name) >= 0 && layerOf(name) < layerOf(file))
      .map((name) => `${file} imports ${name}`),
  );
  expect(sources.length).toBeGreaterThan(40);
  expect(upward).toEqual([]);
});

test('the engine and the protocol have no I/O, no wall clock and no unseeded chance', () => {
  const impure = /'node:|Math\.random|\bDate\b|performance\.|setTimeout|setInterval|process\.\w|\basync /;
  expect(sources.filter((file) => /^(server\/engine|protocol)\//.test(file) && impure.test(textOf(file)))).toEqual([]);
});

function reachedFrom(entry) {
  const reached = new Set([entry]);
  for (const file of reached) if (sources.includes(file)) for (const name of importsOf(file)) reached.add(name);
  return reached;
}

test('the dashboard takes nothing of ours but the protocol and the remote client, and nothing imports it', () => {
  const isPage = (file) => file.startsWith('server/dashboard/');
  const allowed = reachedFrom('clients/ts/remote.ts');
  const taken = sources.filter(isPage).flatMap(importsOf);
  expect(taken).toContain('protocol/i2ctransfer.ts');
  const foreign = (name) => !isPage(name) && !/^(protocol\/|preact|zod$)/.test(name) && !allowed.has(name);
  expect(taken.filter(foreign)).toEqual([]);
  expect(sources.filter((file) => !isPage(file) && importsOf(file).some(isPage))).toEqual([]);
});

test("the remote client needs neither the engine nor Node's modules", () => {
  const reached = reachedFrom('clients/ts/remote.ts');
  expect(reached).toContain('protocol/codec.ts');
  expect([...reached].filter((name) => /^(server\/|node:|ws$)/.test(name))).toEqual([]);
});
