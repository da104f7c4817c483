import { type BenchEvent, EVENT_KINDS, type EventKind } from '../../../protocol/events.ts';

/** A listener's switch. One that is asleep keeps its place among the others, and costs next to nothing. */
export interface Ear {
  awake: boolean;
}

/** For a listener that starts so. */
export const ASLEEP = false;

interface Listener<Event> extends Ear {
  readonly hear: (event: Event) => void;
}

/** Those who listen to one kind of thing, in the order that they came. */
export class Audience<Event> {
  /** Replaced, never edited, so a listener may leave while it is being called. */
  listeners: readonly Listener<Event>[] = [];

  get anyAwake(): boolean {
    const { listeners } = this;
    for (let index = 0; index < listeners.length; index++) if ((listeners[index] as Ear).awake) return true;
    return false;
  }

  add(hear: (event: Event) => void, awake = true): Ear {
    const listener = { awake, hear };
    this.listeners = [...this.listeners, listener];
    return listener;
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

  listen<Kind extends EventKind>(kinds: readonly Kind[], hear: (event: BenchEvent<Kind>) => void, awake = true): Ear {
    const listener = { awake, hear } as Listener<BenchEvent>;
    for (const kind of new Set(kinds)) this.audiences[kind].listeners = [...this.audiences[kind].listeners, listener];
    return listener;
  }

  /** Returns the way to stop listening. */
  on<Kind extends EventKind>(kinds: readonly Kind[], hear: (event: BenchEvent<Kind>) => void): () => void {
    const ear = this.listen(kinds, hear);
    return () => {
      for (const audience of kinds.map((kind) => this.audiences[kind])) {
        audience.listeners = audience.listeners.filter((each) => each !== ear);
      }
    };
  }

  emit(event: BenchEvent): void {
    this.audiences[event.kind].tell(event);
  }
}
