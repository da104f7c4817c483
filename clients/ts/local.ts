import { SandbusError } from '../../protocol/errors.ts';
import type { BenchEvent } from '../../protocol/events.ts';
import type { FileInfo } from '../../protocol/files.ts';
import type { Request, Response } from '../../protocol/messages.ts';
import type { PictureOptions } from '../../protocol/picture.ts';
import type { HostedBench } from '../../server/api/hosted-bench.ts';
import { pngOf, upload } from '../../server/api/images.ts';
import { Connection } from '../../server/engine/connection.ts';
import type { FileTransport, Transport } from './transport.ts';

/** Reaches a bench in this process, through the same Connection that a WebSocket gets. */
export class LocalTransport implements Transport, FileTransport {
  onEvent: (event: BenchEvent) => void = () => {};
  private readonly hosted: HostedBench;
  private readonly connection: Connection;
  private events: BenchEvent[] = [];
  private closed = false;

  constructor(hosted: HostedBench) {
    this.hosted = hosted;
    // Listeners run once the bench is at rest, as they do for a remote one: they may call it again.
    this.connection = new Connection(hosted.bench, (event) => {
      if (this.events.push(structuredClone(event)) === 1) queueMicrotask(() => this.deliver());
    });
  }

  async request(request: Request): Promise<Response> {
    return this.requestNow(request);
  }

  requestNow(request: Request): Response {
    if (this.closed) throw new SandbusError('disconnected', 'this bench has been closed');
    return this.hosted.use(() => this.connection.handle(request));
  }

  async upload(name: string, bytes: Uint8Array): Promise<FileInfo> {
    return this.hosted.use((bench) => upload(bench, name, bytes));
  }

  async picture(device: string, options: PictureOptions): Promise<Uint8Array> {
    return this.hosted.use((bench) => pngOf(bench, device, options));
  }

  async close(): Promise<void> {
    this.closed = true;
    this.connection.close();
    this.hosted.close();
  }

  private deliver(): void {
    const { events } = this;
    this.events = [];
    for (const event of events) this.onEvent(event);
  }
}
