import { HOUR } from './units.ts';

export const LIMITS = {
  /** A WebSocket message or an HTTP body. */
  messageBytes: 1 << 20,
  opsPerRequest: 100_000,
  /** Read and written, over all the transfers of a request. */
  bytesPerRequest: 1 << 18,
  advancePerRequestNs: 6 * HOUR,
  /** Keeps every instant a whole number that a double holds exactly. */
  benchLifeNs: 2400 * HOUR,
  devices: 128,
  /** Of one chip. In hex, it must fit in a message. */
  storageBytes: 1 << 18,
  scenes: 1000,
  /** One PNG or Y4M file. */
  fileBytes: 32 << 20,
  /** All the files of a bench, as it keeps them. */
  filesBytes: 64 << 20,
  files: 100,
  /** The width or the height of an image or a clip. */
  imageSide: 4096,
  clipFrames: 5000,
  faults: 1000,
  traceEntries: 1_000_000,
  /** Unsent answers and events of one connection. */
  backlogBytes: 32 << 20,
} as const;
