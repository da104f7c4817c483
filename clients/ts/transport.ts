import type { BenchEvent } from '../../protocol/events.ts';
import type { FileInfo } from '../../protocol/files.ts';
import type { Request, Response } from '../../protocol/messages.ts';
import type { PictureOptions } from '../../protocol/picture.ts';

/** How a client reaches its bench. Requests are answered in the order they are made. */
export interface Transport {
  request(request: Request): Promise<Response>;
  /** The same with no wait, for a bench in this process. */
  requestNow?(request: Request): Response;
  close(): Promise<void>;
  onEvent: (event: BenchEvent) => void;
}

/** Files need a codec and can outgrow a WebSocket message, so they go their own way. */
export interface FileTransport {
  upload(name: string, bytes: Uint8Array): Promise<FileInfo>;
  picture(device: string, options: PictureOptions): Promise<Uint8Array>;
}
