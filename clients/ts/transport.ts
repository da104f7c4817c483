import type { BenchEvent } from '../../protocol/events.ts';
import type { Request, Response } from '../../protocol/messages.ts';

/** How a client reaches its bench. Requests are answered in the order they are made. */
export interface Transport {
  request(request: Request): Promise<Response>;
  close(): Promise<void>;
  onEvent: (event: BenchEvent) => void;
}
