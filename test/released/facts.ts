// Each public surface as a list of facts, one line each. A removal or a change loses a line; an addition loses none.
import { readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { Command } from 'commander';
import protobuf from 'protobufjs';
import { expect, vi } from 'vitest';
import { packagePath } from '../../firmware-harness/files.ts';
import manifest from '../../package.json' with { type: 'json' };
import { buildApp } from '../../server/api/app.ts';
import { Benches } from '../../server/api/benches.ts';
import { run } from '../support/process.ts';

const withoutComments = (text) => text.replace(/\/\*.*?\*\/|\/\/[^\n]*/gs, '');
const squeezed = (text) => text.replace(/\s+/g, ' ').trim();

export function protoFacts(text) {
  const factsOf = (node) => [
    ...(node.fieldsArray ?? []).map(({ fullName, id, type, repeated, partOf, options }) => {
      const label = options?.proto3_optional ? 'optional' : repeated ? 'repeated' : partOf && `oneof ${partOf.name}`;
      return squeezed(`${fullName} = ${id} ${label || ''} ${type}`);
    }),
    ...Object.entries(node.values ?? {}).map(([name, value]) => `${node.fullName}.${name} = ${value}`),
    ...(node.nestedArray ?? []).flatMap(factsOf),
  ];
  return factsOf(protobuf.parse(text, { keepCase: true }).root).map((fact) => fact.slice(1));
}

/** A struct is one fact, since a new member would change its size. An enum may grow. */
export function headerFacts(text) {
  const code = withoutComments(text).replace(/#ifdef __cplusplus.*?#endif/gs, '');
  const declarations = code.replace(/^#.*/gm, '').match(/(?:[^;{]|\{[^}]*\})+;/g);
  return [...code.match(/^#define .*/gm), ...declarations].map(squeezed).flatMap((declaration) => {
    const [, head, values, tail] = /^(.*\benum\b.*)\{(.*)\}(.*)$/.exec(declaration) ?? [];
    if (!values) return declaration;
    const named = values.split(',').filter((value) => value.trim());
    // One that is numbered by its place would change when another came before it.
    return named.map((value, place) =>
      squeezed(`${head}{ ${value.includes('=') ? value : `${value} at ${place}`} }${tail}`),
    );
  });
}

/** The top-level keys, of each alternative if there are several. */
function keysOf(schema) {
  const parts = ['anyOf', 'oneOf', 'allOf'].flatMap((word) => schema?.[word] ?? []);
  return [...Object.keys(schema?.properties ?? {}), ...parts.flatMap(keysOf)];
}

export async function routeFacts() {
  const app = await buildApp(new Benches(), undefined);
  const { paths } = (await app.inject('/v1/openapi.json')).json();
  await app.close();
  const keysIn = (body) => Object.values(body?.content ?? {}).flatMap(({ schema }) => keysOf(schema));
  const detailsOf = ({ operationId, parameters = [], requestBody, responses }) => [
    `is ${operationId}`,
    ...parameters.filter((each) => each.in === 'query').map(({ name }) => `?${name}`),
    ...keysIn(requestBody).map((key) => `takes ${key}`),
    ...Object.entries(responses)
      .filter(([status]) => status.startsWith('2'))
      .flatMap(([status, body]) => [`gives ${status}`, ...keysIn(body).map((key) => `gives ${key}`)]),
  ];
  return Object.entries(paths).flatMap(([path, methods]) =>
    Object.entries(methods).flatMap(([method, route]) =>
      detailsOf(route).map((detail) => `${method.toUpperCase()} ${path} ${detail}`),
    ),
  );
}

export async function commandFacts() {
  // This stops the command line just before it reads its arguments.
  const parse = vi.spyOn(Command.prototype, 'parseAsync').mockResolvedValue(undefined);
  await (await import('../../firmware-harness/cli/program.ts')).main();
  const [program] = parse.mock.contexts;
  parse.mockRestore();
  const withChoices = (fact, { argChoices = [] }) => [fact, ...argChoices.map((choice) => `${fact} = ${choice}`)];
  const factsOf = (command) => [
    command.name(),
    ...[
      ...command.options.flatMap((option) => {
        const value = option.required ? ' <value>' : option.optional ? ' [value]' : '';
        return [option.long, option.short].filter(Boolean).flatMap((flag) => withChoices(flag + value, option));
      }),
      ...command.registeredArguments.flatMap((argument, place) => withChoices(`argument ${place + 1}`, argument)),
      ...command.commands.flatMap(factsOf),
    ].map((fact) => `${command.name()} ${fact}`),
  ];
  return factsOf(program);
}

/** From a declaration file as tsc writes it: each name that it exports, and the members of those that are interfaces. */
function declaredIn(file) {
  const text = withoutComments(readFileSync(file, 'utf8'));
  expect(text, 'name each export, so that it can be recorded').not.toMatch(/^export \*/m);
  const membersOf = (name, source) => {
    const [, body = ''] = new RegExp(`^export interface ${name}\\b[^\\n]*\\{\\n(.*?)^\\}`, 'ms').exec(source) ?? [];
    return [...body.matchAll(/^ {4}(?:readonly )?(\w+)/gm)].map(([, member]) => `.${member}`);
  };
  const own = [...text.matchAll(/^export (?:declare )?\w+ (\w+)/gm)].map(([, name]) => [name, name, text]);
  const passedOn = [...text.matchAll(/^export (?:type )?\{(.*?)\}(?: from '(.*)\.[jt]s')?/gm)].flatMap(
    ([, list, from]) =>
      list.split(',').map((item) => {
        const [, inner, outer = inner] = /(\w+)(?: as (\w+))?\s*$/.exec(item);
        const home = from ?? new RegExp(`^import .*\\b${inner}\\b.* from '(\\..*)\\.[jt]s'`, 'm').exec(text)?.[1];
        return [outer, inner, home ? readFileSync(join(dirname(file), `${home}.d.ts`), 'utf8') : text];
      }),
  );
  return [...own, ...passedOn].flatMap(([outer, inner, source]) =>
    ['', ...membersOf(inner, source)].map((member) => outer + member),
  );
}

export async function exportFacts() {
  const facts = Object.entries(manifest.bin).map(([name, file]) => `the command ${name} is ${file}`);
  for (const [entry, { types, default: code }] of Object.entries(manifest.exports)) {
    const name = join('sandbus', entry);
    facts.push(name);
    if (!types) continue;
    const values = Object.entries(await import(packagePath(code)));
    facts.push(...values.map(([key, value]) => `${name} has the ${typeof value} ${key}`));
    facts.push(...declaredIn(packagePath(types)).map((key) => `${name} declares ${key}`));
  }
  return facts;
}

export async function pythonFacts() {
  const env = { PYTHONPATH: packagePath('clients/python') };
  const { status, stdout, stderr } = await run('python3', ['-B', packagePath('test/released/facts.py')], { env });
  expect(status, stderr).toBe(0);
  return stdout.trimEnd().split('\n');
}
