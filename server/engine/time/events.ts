import { type BenchEvent, EVENT_KINDS, type EventKind } from '../../../protocol/events.ts';

/** A listener's switch. One that is asleep keeps its place among the others, and costs next to nothing. */
export interface Ear {
  awake: boolean;
}

/** For a listener that starts so. */
export const ASLEEP = false;

class Listener<Event> implements Ear {
  readonly hear: (event: Event) => void;
  private readonly audiences: readonly Audience<Event>[];
  private isAwake = false;

  constructor(audiences: readonly Audience<Event>[], hear: (event: Event) => void, awake: boolean) {
    this.hear = hear;
    this.audiences = audiences;
    for (const audience of audiences) audience.listeners = audience.listeners.concat(this);
    this.awake = awake;
  }

  get awake(): boolean {
    return this.isAwake;
  }

  set awake(awake: boolean) {
    if (awake === this.isAwake) return;
    this.isAwake = awake;
    for (const audience of this.audiences) audience.awake += awake ? 1 : -1;
  }

  leave(): void {
    this.awake = false;
    for (const audience of this.audiences) audience.listeners = audience.listeners.filter((each) => each !== this);
  }
}

/** Those who listen to one kind of thing, in the order that they came. */
export class Audience<Event> {
  /** Replaced, never edited, so a listener may leave while it is being called. */
  listeners: readonly Listener<Event>[] = [];
  /** How many of them are. */
  awake = 0;

  add(hear: (event: Event) => void): Ear {
    return new Listener([this], hear, true);
  }

  tell(event: Event): void {
    const { listeners } = this;
    for (let index = 0; index < listeners.length; index++) {
      const listener = listeners[index] as Listener<Event>;
      if (listener.awake) listener.hear(event);
    }
  }
}

type Audiences = { readonly [Kind in EventKind]: Audience<BenchEvent> };

/** What happens on a bench, told to its listeners as it happens. */
export class Events {
  readonly audiences = Object.fromEntries(EVENT_KINDS.map((kind) => [kind, new Audience()])) as Audiences;

  listen<Kind extends EventKind>(
    kinds: readonly Kind[],
    hear: (event: BenchEvent<Kind>) => void,
    awake = true,
  ): Listener<BenchEvent> {
    const audiences = [...new Set(kinds)].map((kind) => this.audiences[kind]);
    return new Listener(audiences, hear as (event: BenchEvent) => void, awake);
  }

  /** Returns the way to stop listening. */
  on<Kind extends EventKind>(kinds: readonly Kind[], hear: (event: BenchEvent<Kind>) => void): () => void {
    const listener = this.listen(kinds, hear);
    return () => listener.leave();
  }

  emit(event: BenchEvent): void {
    this.audiences[event.kind].tell(event);
  }
}
