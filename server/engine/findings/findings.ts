import type { FullBoard } from '../../../protocol/board.ts';
import { FieldError } from '../../../protocol/errors.ts';
import type { Finding, RuleSettings } from '../../../protocol/findings.ts';
import { byKnownName } from '../../../protocol/schema.ts';
import type { WireByte, Witness } from '../bus/herald.ts';
import type { Part, Target } from '../bus/target.ts';
import type { Clock } from '../time/clock.ts';
import { Audience, type Ear, type Events } from '../time/events.ts';
import type { VideoClock } from '../video/video-clock.ts';
import { BUS_RULES, chipFailed, pinRange } from './catalogue.ts';
import { ChipView } from './chip-view.ts';
import { Deadline } from './deadline.ts';
import type { BusRule, ChipRule, Report, Rule, Watch } from './rule.ts';
import { type Circumstances, Traffic } from './traffic.ts';

type Ruled = Part & { readonly rules: readonly ChipRule[] };

export interface Watched {
  readonly board: FullBoard;
  readonly clock: Clock;
  readonly events: Events;
  readonly video: VideoClock;
  readonly devices: readonly (Target & { readonly type: Ruled })[];
}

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
export class Findings implements Witness {
  private readonly bench: Watched;
  private readonly settings: RuleSettings;
  private readonly types: readonly Part[];
  private readonly traffic: Traffic;
  private readonly addresses = new Audience<WireByte>();
  private readonly views = new Map<string | undefined, ChipView>();
  /** That of the chip that the last byte belonged to. */
  private view: ChipView | undefined;
  private readonly framingEars: Ear[] = [];
  private judgesFraming = true;
  private readonly found = new Map<string, Finding>();

  /** `types` are all that there are, since a board may turn off a rule that it does not meet. */
  constructor(bench: Watched, circumstances: Circumstances, types: readonly Ruled[]) {
    this.types = types;
    this.settings = checkSettings(bench.board, [...BUS_RULES, pinRange, ...types.flatMap(({ rules }) => rules)]);
    const enabled = (rule: Rule): boolean => this.isEnabled(rule);
    this.bench = bench;
    this.traffic = new Traffic(bench.events, circumstances);
    for (const rule of BUS_RULES.filter(enabled)) rule.watch(this.watchFor(rule));
    for (const device of bench.devices) {
      const view = new ChipView(device, bench.events);
      const { watch } = view;
      this.views.set(device.name, view);
      for (const rule of device.type.rules.filter(enabled)) rule.watch?.({ ...this.watchFor(rule, device), ...watch });
    }
  }

  /** Says, before each operation, whether its framing is the firmware's own. */
  judgeFraming(judges: boolean): void {
    if (judges === this.judgesFraming) return;
    this.judgesFraming = judges;
    for (const ear of this.framingEars) ear.awake = judges;
  }

  start(repeated: boolean): void {
    this.traffic.start(repeated);
  }

  byte(wire: Readonly<WireByte>): void {
    const { role, device } = wire;
    const { traffic } = this;
    traffic.byte(wire);
    if (role === 'address') {
      if (!traffic.garbled) this.addresses.tell(wire);
    } else if (device) {
      if (this.view?.target.name !== device) this.view = this.views.get(device);
      const view = this.view as ChipView;
      if (role === 'read') {
        if (!traffic.garbled) view.read(wire);
      } else if (traffic.garbled) view.garbledWrite();
      else view.write(wire);
    }
  }

  stop(): void {
    this.traffic.stop();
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

  private watchFor(rule: Rule & Pick<BusRule, 'framing'>, target?: Target): Watch {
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
      on: (kinds, listener, awake) => {
        const ear = events.listen(kinds, listener, awake);
        if (rule.framing) this.framingEars.push(ear);
        return ear;
      },
      onAddress: (listener) => void this.addresses.add(listener),
      report: (report) => this.report(rule, { device: target?.name, ...report }),
      deadline: () => new Deadline(clock, events, traffic, target, deadlineNs),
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
