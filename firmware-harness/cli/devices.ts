import type { Command } from 'commander';
import { formatMs, hex } from '../../protocol/units.ts';
import type { BitField, Register } from '../../server/engine/bus/registers.ts';
import type { Catalogue } from '../../server/engine/devices/catalogue.ts';
import type { Choice, PinSpec } from '../../server/engine/devices/chip.ts';
import type { Model } from '../../server/engine/devices/model.ts';
import { loadPlugins } from '../plugins.ts';
import { addPluginOption, type PluginOptions } from './options.ts';

type Row = readonly string[];

function table(rows: readonly Row[], indent = ''): string[] {
  const width = (column: number): number => Math.max(...rows.map((row) => row[column]?.length ?? 0));
  return rows.map((row) => (indent + row.map((cell, column) => cell.padEnd(width(column))).join('  ')).trimEnd());
}

function span(addresses: readonly number[]): string {
  const [first = 0] = addresses;
  const unbroken = addresses.length > 1 && addresses.every((address, index) => address === first + index);
  return unbroken ? `${hex(first)}-${hex(first + addresses.length - 1)}` : addresses.map(hex).join(' ');
}

function partRows(model: Model, catalogue: Catalogue): Row[] {
  return catalogue.partsOf(model).map(([name, part]) => {
    const address = model.declared.parts?.[name]?.address ?? part.addresses[0];
    return [name, part.declared.name, typeof address === 'number' ? hex(address) : ''];
  });
}

function whereabouts(model: Model, catalogue: Catalogue): string {
  if (model.declared.described) return 'any';
  const parts = partRows(model, catalogue).map(([, , address]) => address);
  return [span(model.addresses), ...parts].filter(Boolean).join(' ') || 'none';
}

function addressRows({ places, declared: { straps = [] } }: Model): Row[] {
  return places.map((addresses, place) => [
    span(addresses),
    `8-bit ${hex((addresses[0] as number) << 1)}`,
    straps
      .map((pin, bit) => `${pin}=${(place >> bit) & 1 ? 'high' : 'low'}`)
      .reverse()
      .join(' '),
  ]);
}

function pinRow([name, { kind, direction = 'in', rated, meaning = '' }]: [string, PinSpec]): Row {
  const range = rated ? `${rated[0]} to ${rated[1]}${kind === 'quantity' ? '' : ' V'}` : '';
  return [name, `${kind} ${direction === 'both' ? 'in/out' : direction}`, range, meaning];
}

function registerRows({ name, subaddress, reset, fields }: Register): Row[] {
  const head = [subaddress === undefined ? '' : hex(subaddress), name, `reset ${hex(reset)}`];
  const bitsOf = ({ lsb, width }: BitField): string => (width > 1 ? `${lsb + width - 1}:${lsb}` : String(lsb));
  return fields
    .toReversed()
    .map((field, index) => [
      ...head.map((cell) => (index ? '' : cell)),
      bitsOf(field),
      field.name,
      field.access ?? '',
      field.meaning ?? '',
    ]);
}

function choiceRows(choices: Readonly<Record<string, Choice>> = {}): Row[] {
  return Object.entries(choices).map(([name, choice]) => {
    const show = (value: unknown): string => (name.endsWith('Ns') ? formatMs(Number(value)) : String(value));
    const others =
      'others' in choice ? choice.others.map(show).join(', ') : `${show(choice.min)} to ${show(choice.max)}`;
    return [name, show(choice.default), `or ${others}`, choice.meaning ?? ''];
  });
}

function describedRows({ declared }: Model, catalogue: Catalogue): Row[] {
  const { properties } = catalogue.jsonSchema(declared.name) as {
    properties: Record<string, { description?: string }>;
  };
  return Object.keys(declared.described?.keys ?? {}).map((key) => [key, properties[key]?.description ?? '']);
}

function describe(model: Model, catalogue: Catalogue): string[] {
  const { name, summary, readings, settings, findings = {} } = model.declared;
  const speed = `up to ${model.maxSpeedHz / 1000} kHz${model.speedAssumed ? ', assumed' : ''}`;
  const sections: Record<string, Row[]> = {
    [`Addresses (${speed})`]: addressRows(model),
    Parts: partRows(model, catalogue),
    Pins: Object.entries(model.pins).map(pinRow),
    Registers: model.registers.flatMap(registerRows),
    'Board keys': [...choiceRows(settings), ...describedRows(model, catalogue)],
    Readings: choiceRows(readings),
    'Findings of its own': Object.entries(findings),
  };
  return [
    `${name}: ${summary ?? model.title}`,
    ...Object.entries(sections).flatMap(([title, rows]) => (rows.length > 0 ? ['', title, ...table(rows, '  ')] : [])),
  ];
}

async function run(type: string | undefined, { plugin }: PluginOptions): Promise<void> {
  const catalogue = await loadPlugins(plugin);
  const rowOf = (model: Model): Row => [
    model.declared.name,
    whereabouts(model, catalogue),
    model.declared.summary ?? '',
  ];
  const lines =
    type === undefined
      ? table([['TYPE', 'ADDRESSES', ''], ...catalogue.models.map(rowOf)])
      : describe(catalogue.model(type), catalogue);
  console.log(lines.join('\n'));
}

export function addDevices(program: Command): void {
  addPluginOption(program.command('devices'))
    .description('list the types of chip, or show the addresses, pins, registers and readings of one')
    .argument('[type]', 'such as tda9178')
    .action(run);
}
