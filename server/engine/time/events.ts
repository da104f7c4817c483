import type { BenchEvent, EventKind } from '../../../protocol/events.ts';

type Listener = (event: BenchEvent) => void;

/** What happens on a bench, told to its listeners as it happens. */
export class Events {
  /** Each list is replaced, never edited, so a listener may leave while it is being called. */
  private readonly listeners: Partial<Record<EventKind, readonly Listener[]>> = {};

  /** Returns the way to stop listening. */
  on<Kind extends EventKind>(kinds: readonly Kind[], listener: (event: BenchEvent<Kind>) => void): () => void {
    const added = listener as Listener;
    for (const kind of new Set(kinds)) this.listeners[kind] = [...(this.listeners[kind] ?? []), added];
    return () => {
      for (const kind of kinds) this.listeners[kind] = this.listeners[kind]?.filter((each) => each !== added);
    };
  }

  listenersOf(kind: EventKind): number {
    return this.listeners[kind]?.length ?? 0;
  }

  emit(event: BenchEvent): void {
    const listeners = this.listeners[event.kind];
    if (listeners) for (const listener of listeners) listener(event);
  }
}
