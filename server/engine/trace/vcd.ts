// Value Change Dump (IEEE 1364), for PulseView and GTKWave.
import { isEvent, type TraceEnd, type TraceEntry } from '../../../protocol/trace.ts';
import { canCollide } from '../bus/registers.ts';
import { Waveform } from './waveform.ts';
import { droppedNotice, type TraceContext, type TraceWriter } from './writer.ts';

interface Wire {
  readonly code: string;
  /** As last written to the file. */
  shown: number;
  level: number;
  /** Pulled low, whatever `level` is. */
  held: boolean;
}

interface Change {
  readonly tick: number;
  readonly wire: Wire;
  readonly level?: number;
  readonly held?: boolean;
}

/** A byte is told at its end, so its edges lie up to nine bits behind other events. */
const REACH_BITS = 10;
const BATCH = 4096;
/** After this many waiting changes, an ACK that was never reported is drawn as a NACK. */
const MOST_WAITING = 1 << 18;

function codeOf(index: number): string {
  // Letters only: some readers trip over # and $.
  return index.toString(26).replace(/./g, (digit) => String.fromCharCode(65 + Number.parseInt(digit, 26)));
}

export class VcdWriter implements TraceWriter {
  private readonly context: TraceContext;
  private readonly wires = new Map<string, Wire>();
  private readonly waveform: Waveform;
  /** The coarsest that still draws a bit well: sigrok makes a sample of every tick. */
  private readonly tickNs: number;
  private changes: Change[] = [];
  private nextFlush = BATCH;
  private shownTick: number | undefined;

  constructor(context: TraceContext) {
    const { bitNs, chips, dropped, write } = context;
    this.context = context;
    this.tickNs = Math.min(1000, 10 ** Math.floor(Math.log10(bitNs / 10)));
    this.waveform = new Waveform(bitNs, (timeNs, wire, level) => this.change(timeNs, wire, { level }));
    const levels: [string, number][] = [
      ['SCL', 1],
      ['SDA', 1],
      ['VBLANK', 0],
    ];
    for (const { name, type, outputPins } of chips) {
      levels.push([`${name}_POWER`, 0]);
      for (const { pin, high } of outputPins) levels.push([`${name}_${pin}`, Number(high)]);
      for (const register of type.readRegisters.filter(canCollide)) {
        levels.push([`${name}_CONVERT_${register.name}`, 0]);
      }
    }
    for (const [name, level] of levels)
      this.wires.set(name, { code: codeOf(this.wires.size), shown: -1, level, held: false });
    const notice = droppedNotice(dropped);
    const heading = [
      '$version Sandbus $end',
      ...(notice ? [`$comment ${notice} $end`] : []),
      `$timescale ${this.tickNs === 1000 ? '1 us' : `${this.tickNs} ns`} $end`,
      '$scope module bench $end',
      ...[...this.wires].map(([name, { code }]) => `$var wire 1 ${code} ${name} $end`),
      '$upscope $end',
      '$enddefinitions $end',
    ];
    write(`${heading.join('\n')}\n`);
    for (const entry of context.levels) this.add(entry);
    for (const { wire, level = wire.level, held = wire.held } of this.changes.splice(0))
      Object.assign(wire, { level, held });
  }

  add(entry: TraceEntry): void {
    if (!isEvent(entry)) return;
    const { timeNs } = entry;
    switch (entry.kind) {
      case 'start':
      case 'stop':
      case 'byte':
      case 'clock':
      case 'ack':
        this.waveform.add(entry);
        break;
      case 'line':
        this.change(timeNs, entry.line.toUpperCase(), { held: entry.low });
        break;
      case 'field':
        if (entry.sandcastle) this.pulse('VBLANK', timeNs, entry.blankingEndNs);
        break;
      case 'conversion':
        this.pulse(`${entry.device}_CONVERT_${entry.register}`, timeNs, entry.endNs);
        break;
      case 'power':
        this.change(timeNs, `${entry.device}_POWER`, { level: Number(entry.powered) });
        break;
      case 'pin':
        this.change(timeNs, `${entry.device}_${entry.pin}`, { level: entry.value === 'low' ? 0 : 1 });
        break;
      default:
    }
    if (this.changes.length < this.nextFlush) return;
    if (this.changes.length > MOST_WAITING) this.waveform.giveUp();
    this.flush(Math.min(timeNs - REACH_BITS * this.context.bitNs, this.waveform.openFromNs));
    this.nextFlush = this.changes.length + BATCH;
  }

  end({ timeNs }: TraceEnd): void {
    this.waveform.giveUp();
    // One bit more, since a decoder needs a sample after the last edge.
    const endNs = timeNs + this.context.bitNs;
    this.change(timeNs, 'SCL', {});
    this.flush(endNs);
    this.context.write(`#${this.tickOf(endNs)}\n`);
  }

  private tickOf(timeNs: number): number {
    return Math.max(0, Math.round(timeNs / this.tickNs));
  }

  private pulse(name: string, fromNs: number, toNs: number): void {
    this.change(fromNs, name, { level: 1 });
    this.change(toNs, name, { level: 0 });
  }

  private change(timeNs: number, name: string, to: Pick<Change, 'level' | 'held'>): void {
    const wire = this.wires.get(name);
    if (wire) this.changes.push({ tick: this.tickOf(timeNs), wire, ...to });
  }

  /** Writes the changes before `limitNs`. The first time stamp carries every wire. */
  private flush(limitNs: number): void {
    const limit = this.tickOf(limitNs);
    const due = this.changes.filter(({ tick }) => tick < limit).sort((a, b) => a.tick - b.tick);
    this.changes = this.changes.filter(({ tick }) => tick >= limit);
    let text = '';
    for (const [index, { tick, wire, level = wire.level, held = wire.held }] of due.entries()) {
      if (this.shownTick === undefined && index === 0 && tick > 0) text += this.stamp(tick - 1);
      wire.level = level;
      wire.held = held;
      if (due[index + 1]?.tick !== tick) text += this.stamp(tick);
    }
    this.context.write(text);
  }

  private stamp(tick: number): string {
    let values = '';
    for (const wire of this.wires.values()) {
      const value = wire.held ? 0 : wire.level;
      if (value !== wire.shown) values += `${value}${wire.code}\n`;
      wire.shown = value;
    }
    if (values === '') return '';
    this.shownTick = tick;
    return `#${tick}\n${values}`;
  }
}
