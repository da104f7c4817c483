// What the page knows of one bench, and how it learns more. Each round costs the server a bounded amount of work.
import type { AnswerOf } from '../../protocol/controls.ts';
import type { FaultStatus } from '../../protocol/faults.ts';
import type { Finding } from '../../protocol/findings.ts';
import type { Description, Excerpt, Stretch } from '../../protocol/inspection.ts';
import type { BenchState } from '../../protocol/state.ts';
import { benchPath, call } from './api.ts';
import { covers, extend, lacks } from './record/stretch.ts';
import { middleOf, type View } from './record/view.ts';

const ENTRIES = 4000;
/** Where the page cannot keep up anyway it takes only the newest, and fetches the rest if somebody goes back for it. */
const ENTRIES_WHEN_OUTRUN = 200;

/** An excerpt, and how its stretches join those that are held. */
interface Reading {
  excerpt: Excerpt;
  join(old: Stretch, fresh: Stretch): Stretch;
}

const keep = (old: Stretch): Stretch => old;

/** A field's last change. */
export interface Change {
  was: number;
  atMs: number;
}

export interface Sight {
  run: string;
  description: Description;
  timeNs: number;
  /** Undefined for a trace that does not replay. */
  state: BenchState | undefined;
  /** By device and field. */
  changes: ReadonlyMap<string, ReadonlyMap<string, Change>>;
  findings: Finding[];
  faults: FaultStatus[];
  traffic: Stretch;
  ticks: Stretch;
}

function changesFrom({ state: before, changes }: Sight, state: BenchState): Sight['changes'] {
  const atMs = performance.now();
  return new Map(
    Object.entries(state.devices).map(([device, { fields }]) => {
      const known = new Map(changes.get(device));
      for (const [name, was] of Object.entries(before?.devices[device]?.fields ?? {})) {
        if (was !== fields[name]) known.set(name, { was, atMs });
      }
      return [device, known];
    }),
  );
}

export class Watcher {
  readonly path: string;
  sight: Sight | undefined;
  /** Undefined while the stretches do not end with the newest entry seen. */
  private cursor: number | undefined;
  private outrun = false;
  private lastAsked: string | undefined;

  constructor(id: string) {
    this.path = benchPath(id);
  }

  /** `held` is the part of the timeline that somebody is looking at. Without it, the newest events are wanted. */
  async look(held: () => View | undefined): Promise<void> {
    const sight = await this.readRecord(held);
    // A bench whose chip has failed refuses all but its record, which is then what matters most.
    this.sight = sight;
    const { recording } = sight.description;
    if (recording) {
      const state = sight.state ?? (recording.replayed ? await call<BenchState>(this.path) : undefined);
      this.sight = { ...sight, state, findings: recording.findings };
      return;
    }
    const [state, { findings }, { faults }] = await Promise.all([
      call<BenchState>(this.path),
      call<AnswerOf<'findings'>>(`${this.path}/findings`),
      call<{ faults: FaultStatus[] }>(`${this.path}/faults`),
    ]);
    this.sight = { ...sight, state, findings, faults, changes: changesFrom(sight, state) };
  }

  private async readRecord(held: () => View | undefined): Promise<Sight> {
    const sight = this.sight ?? (await this.begin());
    const view = held();
    const { excerpt, join } = await (view ? this.readAround(view, sight) : this.readNewest(held));
    if (excerpt.run !== sight.run) return this.begin();
    const { timeNs, traffic, ticks } = excerpt;
    return { ...sight, timeNs, traffic: join(sight.traffic, traffic), ticks: join(sight.ticks, ticks) };
  }

  private async readNewest(held: () => View | undefined): Promise<Reading> {
    const { cursor } = this;
    const excerpt = await this.excerpt(this.outrun ? ENTRIES_WHEN_OUTRUN : ENTRIES, `&cursor=${cursor ?? 0}`);
    // Somebody may have paused while the answer was on its way, and must keep what they saw.
    if (held()) return { excerpt, join: keep };
    this.outrun = excerpt.cursor - (cursor ?? excerpt.cursor) > ENTRIES;
    this.cursor = excerpt.cursor;
    this.lastAsked = undefined;
    return { excerpt, join: cursor === undefined ? (_old, fresh) => fresh : extend };
  }

  private async readAround(view: View, { timeNs, traffic, ticks }: Sight): Promise<Reading> {
    const aroundNs = Math.round(middleOf(view));
    const past = { fromNs: view.fromNs, toNs: Math.min(view.toNs, timeNs) };
    const asking = `${aroundNs} ${past.toNs}`;
    if (asking === this.lastAsked || !(lacks(traffic, past) || lacks(ticks, past))) {
      return { excerpt: await this.excerpt(1), join: keep };
    }
    const excerpt = await this.excerpt(ENTRIES, `&aroundNs=${aroundNs}`);
    this.cursor = undefined;
    this.lastAsked = asking;
    // The server may by now have dropped what the page still has.
    return { excerpt, join: (old, fresh) => (covers(old, aroundNs) && fresh.fromNs > aroundNs ? old : fresh) };
  }

  private async begin(): Promise<Sight> {
    const { run, cursor, timeNs, traffic, ticks } = await this.excerpt(ENTRIES);
    const description = await call<Description>(`${this.path}/description`);
    this.cursor = cursor;
    this.lastAsked = undefined;
    const nothing = { state: undefined, changes: new Map(), findings: [], faults: [] };
    return { run, description, timeNs, traffic, ticks, ...nothing };
  }

  private excerpt(limit: number, more = ''): Promise<Excerpt> {
    return call(`${this.path}/record?limit=${limit}${more}`);
  }
}
