import type { FullBoard } from '../../../protocol/board.ts';
import { FieldError } from '../../../protocol/errors.ts';
import type { BenchEvent } from '../../../protocol/events.ts';
import type { Finding, RuleSettings } from '../../../protocol/findings.ts';
import { byKnownName } from '../../../protocol/schema.ts';
import { powerFlagOf, unpack } from '../bus/registers.ts';
import type { Part, Target } from '../bus/target.ts';
import type { Clock } from '../time/clock.ts';
import type { Events } from '../time/events.ts';
import type { VideoClock } from '../video/video-clock.ts';
import { BUS_RULES, chipFailed, pinRange } from './catalogue.ts';
import { Deadline } from './deadline.ts';
import type { ChipRule, ChipWatch, Report, Rule, Watch } from './rule.ts';
import { type Circumstances, Traffic } from './traffic.ts';

type Ruled = Part & { readonly rules: readonly ChipRule[] };

export interface Watched {
  readonly board: FullBoard;
  readonly clock: Clock;
  readonly events: Events;
  readonly video: VideoClock;
  readonly devices: readonly (Target & { readonly type: Ruled })[];
}

type ChipView = Omit<ChipWatch, keyof Watch>;

function checkSettings(board: FullBoard, rules: readonly Rule[]): RuleSettings {
  const settings = byKnownName(board.rules, [...new Set(rules.map(({ name }) => name))], 'rule', ['rules']);
  for (const [name, { deadlineNs }] of Object.entries(settings)) {
    const rule = rules.find((each) => each.name === name);
    if (deadlineNs !== undefined && rule?.deadlineNs === undefined) {
      throw new FieldError(['rules', name, 'deadlineNs'], 'this rule has no deadline');
    }
  }
  return settings;
}

/** The firmware's mistakes on one bench. */
export class Findings {
  private readonly bench: Watched;
  private readonly settings: RuleSettings;
  private readonly types: readonly Part[];
  private readonly traffic: Traffic;
  /** By device. */
  private readonly byteListeners = new Map<string, (event: BenchEvent<'byte'>) => void>();
  private readonly found = new Map<string, Finding>();

  /** `types` are all that there are, since a board may turn off a rule that it does not meet. */
  constructor(bench: Watched, circumstances: Circumstances, types: readonly Ruled[]) {
    this.types = types;
    this.settings = checkSettings(bench.board, [...BUS_RULES, pinRange, ...types.flatMap(({ rules }) => rules)]);
    const enabled = (rule: Rule): boolean => this.isEnabled(rule);
    this.bench = bench;
    this.traffic = new Traffic(bench.events, circumstances);
    for (const rule of BUS_RULES.filter(enabled)) rule.watch(this.watchFor(rule));
    bench.events.on(['byte'], (event) => event.device && this.byteListeners.get(event.device)?.(event));
    for (const device of bench.devices) {
      const view = this.viewOf(device);
      for (const rule of device.type.rules.filter(enabled)) rule.watch?.({ ...this.watchFor(rule, device), ...view });
    }
  }

  list(): Finding[] {
    return [...this.found.values()].map((finding) => ({ ...finding }));
  }

  /** For what a device has noticed by itself. */
  notice(rule: Rule, report: Report, unlessGarbled: boolean): void {
    if (this.isEnabled(rule) && !(unlessGarbled && this.traffic.garbled)) this.report(rule, report);
  }

  private isEnabled(rule: Rule): boolean {
    return rule === chipFailed || (this.settings[rule.name]?.enabled ?? true);
  }

  private watchFor(rule: Rule, target?: Target): Watch {
    const { board, clock, events, video, devices: targets } = this.bench;
    const { traffic } = this;
    const usualNs = (board.clock === 'realtime' && rule.realtimeDeadlineNs) || rule.deadlineNs;
    const deadlineNs = this.settings[rule.name]?.deadlineNs ?? usualNs ?? 0;
    return {
      traffic,
      targets,
      types: this.types,
      video,
      speedHz: board.bus.speedHz,
      deadlineNs,
      on: (kinds, listener) => void events.on(kinds, listener),
      report: (report) => this.report(rule, { device: target?.name, ...report }),
      deadline: () => new Deadline(clock, events, traffic, target, deadlineNs),
    };
  }

  private viewOf(target: Target): ChipView {
    const { events } = this.bench;
    const { writeRegisters } = target.type;
    const written = new Map<string, number>();
    const listeners: Record<string, ((event: BenchEvent<'byte'>) => void)[]> = { read: [], write: [], garbled: [] };
    const unsure = new Set<string>();
    /** What a cut has reset, while the firmware has not yet read the flag that tells of it. */
    const unnoticed = new Set<string>();
    const status = powerFlagOf(target.type)?.register;
    this.byteListeners.set(target.name, (event) => {
      const { role, ack, register, byte } = event;
      const { garbled } = this.traffic;
      if (garbled && role !== 'write') return;
      // The garbled byte may have been the subaddress, so any register may have been meant.
      if (garbled) for (const { name } of writeRegisters) unsure.add(name);
      else if (role === 'write' && ack && register) {
        written.set(register, byte);
        unsure.delete(register);
        unnoticed.delete(register);
      } else if (role === 'read' && register === status?.name && target.chip) unnoticed.clear();
      for (const listener of listeners[garbled ? 'garbled' : role] ?? []) listener(event);
    });
    const onPowerOff = (listener: () => void): void => {
      events.on(['power'], ({ device, powered }) => device === target.name && !powered && listener());
    };
    onPowerOff(() => {
      for (const name of written.keys()) unnoticed.add(name);
      written.clear();
      unsure.clear();
    });
    return {
      target,
      onByte: (role, listener) => void listeners[role]?.push(listener),
      onPowerOff,
      onGarbledWrite: (listener) => void listeners.garbled?.push(listener),
      intended: (...registers) => {
        if (registers.some((name) => unsure.has(name) || unnoticed.has(name))) return undefined;
        const bytes = writeRegisters.map(({ name, reset }) => written.get(name) ?? reset);
        return unpack(writeRegisters, (index) => bytes[index] as number);
      },
    };
  }

  private report(rule: Rule, { message, device, subject, severity = rule.severity, transfer }: Report): () => void {
    const key = [rule.name, device, subject].join('\n');
    const finding = this.found.get(key) ?? {
      rule: rule.name,
      severity,
      timeNs: this.bench.clock.nowNs,
      message,
      ...(device && { device }),
      transfer: transfer ?? this.traffic.describe(),
      count: 0,
    };
    finding.count++;
    this.found.set(key, finding);
    let standing = true;
    return () => {
      if (standing && --finding.count === 0) this.found.delete(key);
      standing = false;
    };
  }
}
