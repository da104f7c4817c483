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
  pngChunks: 100_000,
  clipFrames: 5000,
  faults: 1000,
  traceEntries: 1_000_000,
  /** Unsent answers and events of one connection. */
  backlogBytes: 32 << 20,
  /** The same, over all connections. */
  serverBacklogBytes: 256 << 20,
  /** HTTP bodies that are arriving, or waiting for their turn. */
  serverBodyBytes: 256 << 20,
  /** The files of all the benches. */
  serverFilesBytes: 512 << 20,
  /** The chips of all the benches that clients have made, by an estimate. */
  serverChipBytes: 1 << 30,
  /** In the video path of a bench that a client makes: twice as many as have addresses. A field cannot be paused. */
  sharedVideoChips: 8,
  /** Of a board with files, less its long strings. Checking it cannot be paused. */
  boardBesideFilesBytes: 2 << 20,
  /** HTTP requests that wait for one bench, or on one connection. */
  waitingRequests: 1000,
  /** A trace in one WebSocket message. Over HTTP it is streamed. */
  traceAnswerBytes: 64 << 20,
  /** Lists and objects inside each other, in JSON or YAML. */
  nesting: 32,
  aliases: 1000,
  /** How much longer a YAML document would be with its aliases written out. */
  aliasedCharacters: 1 << 20,
  /** Of a YAML body. Reading one cannot be paused, and is far slower than reading JSON. */
  yamlBodyTokens: 30_000,
} as const;

export const TOO_DEEP = `lists and objects are nested over ${LIMITS.nesting} deep; look for a bracket too many`;

/** What whoever starts a server can set. */
export interface ServerLimits {
  /** 5000 by default. */
  maxBenches: number;
  /** WebSocket and HTTP together; 5000 by default. */
  maxConnections: number;
  /** Of all the benches together; 10,000,000 by default. Past it, the longest traces lose their older halves. */
  maxTraceEntries: number;
  /** A bench ends after this long with no connection and no request: an hour by default, or `Infinity`. */
  expireAfterMs: number;
  /** How long a client may stall, in sending or in reading: a minute by default. */
  clientTimeoutMs: number;
}

export const SERVER_LIMITS: Readonly<ServerLimits> = {
  maxBenches: 5000,
  maxConnections: 5000,
  maxTraceEntries: 10_000_000,
  expireAfterMs: 3_600_000,
  clientTimeoutMs: 60_000,
};
