import type { CheckedFault, FaultName, FaultStatus } from '../../../protocol/faults.ts';
import { ACK_CLOCK, type Party, type Passing } from '../bus/tap.ts';
import type { Random } from '../time/random.ts';
import { watchesBytes } from './aim.ts';
import {
  type Aim,
  clockOfBit,
  type EventKind,
  type FaultKind,
  familyOf,
  type Scene,
  type Strike,
  type Undo,
} from './kind.ts';

/** One fault on a bench, through the envelope that all kinds share: when it is armed, what it matches, how often it hits. */
export class Injection {
  readonly id: string;
  readonly fault: CheckedFault;
  readonly kind: FaultKind;
  readonly watchesBytes: boolean;
  private readonly scene: Scene;
  private readonly strike: Strike<FaultName>;
  private readonly count: number;
  private phase: 'waiting' | 'armed' | 'spent' = 'waiting';
  private watchingPower = false;
  private matches = 0;
  private hits = 0;
  /** Drawn ahead, so that the next match can be foreseen. */
  private draw: number;
  /** Alarms and listeners. */
  private readonly watches = new Set<Undo>();
  private readonly effects = new Set<Undo>();

  constructor(id: string, fault: CheckedFault, kind: FaultKind, aim: Aim, scene: Scene, random: Random) {
    const { clock, events, bus, video, devices } = scene;
    this.id = id;
    this.fault = fault;
    this.kind = kind;
    this.scene = scene;
    this.watchesBytes = watchesBytes(fault, kind);
    this.strike = {
      clock,
      events,
      bus,
      video,
      devices,
      fault,
      aim,
      random,
      lasting: (undo, ns) => this.lasting(undo, ns),
    };
    this.draw = random();
    const openEnded = fault.probability !== undefined || (this.hasWindow && fault.durationNs !== undefined);
    this.count = fault.count ?? (!openEnded && (kind.once || fault.nth) ? 1 : Number.POSITIVE_INFINITY);
  }

  get status(): FaultStatus {
    const after = this.phase === 'armed' || this.effects.size > 0 ? 'active' : 'done';
    return { id: this.id, ...this.fault, state: this.phase === 'waiting' ? 'waiting' : after, hits: this.hits };
  }

  /** Sets it to be armed at its time. Nothing happens before the clock next moves, if only by 0. */
  schedule(): void {
    const { atNs, afterNs, field, line } = this.fault;
    const { clock } = this.scene;
    if (field !== undefined || line !== undefined) this.scheduleByVideo(field, line ?? 0);
    else if (atNs || afterNs || this.kind.trigger !== 'power-on')
      this.at(atNs ?? clock.nowNs + (afterNs ?? 0), () => this.arm());
    // At once, so that a board's fault catches the very first power-on.
    else this.arm();
  }

  lift(): void {
    this.spend();
    for (const end of [...this.effects]) end();
  }

  meet(passing: Passing): void {
    const { kind, fault } = this;
    const party = this.match(passing);
    if (party === false) return;
    if (kind.trigger !== 'byte') {
      const within = passing.index === 0 ? ACK_CLOCK : clockOfBit(('bit' in fault ? fault.bit : undefined) ?? 7);
      // It counts as a match only if the byte gets that far. A register is damaged after the byte, which could undo it.
      passing.ahead(kind.damagesRegister ? ACK_CLOCK + 1 : within, () => this.occur(kind));
    } else if (this.score()) {
      passing.flip ^= kind.flips?.(fault) ?? 0;
      kind.strike?.(this.strike, passing, party);
    }
  }

  foresee(passing: Passing): number {
    const { kind } = this;
    return kind.trigger === 'byte' && kind.flips && this.nextMatchHits && this.match(passing) !== false
      ? kind.flips(this.fault)
      : 0;
  }

  /** Whether `durationNs` is how long it keeps matching. For the other kinds it is how long each hit lasts. */
  private get hasWindow(): boolean {
    return this.kind.trigger === 'byte' || this.kind.trigger === 'power-on';
  }

  private get recurs(): boolean {
    return this.fault.line !== undefined && this.fault.field === undefined;
  }

  private get nextMatchHits(): boolean {
    return this.matches + 1 >= (this.fault.nth ?? 1) && this.draw < (this.fault.probability ?? 1);
  }

  private scheduleByVideo(wanted: number | undefined, line: number): void {
    const { clock, events, video } = this.scene;
    // A change of video must be made in the field before the one that is to show it.
    const index = wanted !== undefined && this.kind.trigger === 'field' ? wanted - 1 : wanted;
    const consider = (): void => {
      const { field } = video;
      if (index !== undefined && field.index !== index) return;
      const lineNs = field.lineStartNs(Math.min(line, Math.ceil(field.timing.linesPerField) - 1));
      if (lineNs >= clock.nowNs || index !== undefined) this.at(lineNs, () => this.arm());
    };
    this.watches.add(events.on(['field'], consider));
    consider();
  }

  private arm(): void {
    const { kind, fault } = this;
    const first = this.phase === 'waiting';
    this.phase = 'armed';
    if (this.hasWindow || this.watchesBytes) {
      if (first && (!fault.nth || this.recurs)) this.openWindow();
      if (kind.trigger === 'power-on' && !this.watchingPower) this.watchPower(kind);
      return;
    }
    this.occur(kind as EventKind<FaultName>);
    if (!this.recurs) this.spend();
  }

  private openWindow(): void {
    const { durationNs } = this.fault;
    if (!this.hasWindow || durationNs === undefined) return;
    this.at(this.scene.clock.nowNs + durationNs, () => {
      if (this.recurs) this.phase = 'waiting';
      else this.spend();
    });
  }

  private watchPower(kind: EventKind<FaultName>): void {
    const stop = this.scene.events.on(['power'], ({ device, powered }) => {
      if (powered && device === this.fault.device) this.occur(kind);
    });
    this.watches.add(stop);
    this.watchingPower = true;
  }

  /** The chip whose byte it is, undefined for a byte that is nobody's, or false for no match. */
  private match({ direction, index, parties }: Passing): Party | undefined | false {
    const { kind } = this;
    const { aim } = this.strike;
    if (this.phase !== 'armed' || (aim.direction && aim.direction !== direction)) return false;
    if (aim.byte === undefined ? index === 0 : aim.byte !== index) return false;
    const register = kind.damagesRegister ? undefined : aim.register?.name;
    const party = parties.find(
      (each) =>
        (!aim.device || familyOf(aim.device).some((victim) => victim === each.target)) &&
        (!register || (each.latched ?? each.chip.destination()).register === register) &&
        (kind.trigger !== 'byte' || (kind.suits?.(each) ?? true)),
    );
    return party ?? (!aim.device && (kind.trigger !== 'byte' || kind.anyByte) ? undefined : false);
  }

  private occur(kind: EventKind<FaultName>): void {
    if (this.phase === 'armed' && (kind.ready?.(this.strike.aim, this.strike) ?? true) && this.score())
      kind.strike(this.strike);
  }

  /** Counts a match, and says whether it is a hit. */
  private score(): boolean {
    const { id, fault } = this;
    const hit = this.nextMatchHits;
    this.draw = this.strike.random();
    if (++this.matches === fault.nth && !this.recurs) this.openWindow();
    if (!hit) return false;
    if (++this.hits >= this.count) this.spend();
    const timeNs = this.scene.clock.nowNs;
    this.scene.events.emit({
      kind: 'fault',
      timeNs,
      id,
      fault: fault.kind,
      ...(fault.device && { device: fault.device }),
    });
    return true;
  }

  private spend(): void {
    this.phase = 'spent';
    for (const cancel of this.watches) cancel();
    this.watches.clear();
  }

  private at(timeNs: number, action: () => void): void {
    const { clock } = this.scene;
    const cancel = (): void => clock.cancel(alarm);
    const alarm = clock.at(timeNs, () => {
      this.watches.delete(cancel);
      action();
    });
    this.watches.add(cancel);
  }

  private lasting(undo: Undo, ns: number | undefined): Undo {
    const { clock } = this.scene;
    const end = (): void => {
      clock.cancel(alarm);
      if (this.effects.delete(end)) undo();
    };
    const alarm = ns === undefined ? undefined : clock.at(clock.nowNs + ns, end);
    this.effects.add(end);
    return end;
  }
}
