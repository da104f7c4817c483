import { bytesOf, type PinSetting } from '../../protocol/board.ts';
import type { BusErrorKind, Hello, Message, Op, Result } from '../../protocol/bus.ts';
import type { AnswerOf, ControlName, PowerState } from '../../protocol/controls.ts';
import { SandbusError } from '../../protocol/errors.ts';
import type { BenchEvent, EventKind } from '../../protocol/events.ts';
import type { Fault, FaultStatus } from '../../protocol/faults.ts';
import type { FileInfo } from '../../protocol/files.ts';
import type { Finding } from '../../protocol/findings.ts';
import type { Request, Response } from '../../protocol/messages.ts';
import type { LineSamples, Measurements, MeasureOptions, PictureOptions } from '../../protocol/picture.ts';
import type { BenchState } from '../../protocol/state.ts';
import type { TraceFormat } from '../../protocol/trace.ts';
import type { VideoChange } from '../../protocol/video.ts';
import type { FileTransport, Transport } from './transport.ts';

/** A transfer that failed on the bus, as it might on a real one. */
export class BusError extends Error {
  override name = 'BusError';
  readonly kind: BusErrorKind;

  constructor(kind: BusErrorKind, message: string) {
    super(`${kind}: ${message}`);
    this.kind = kind;
  }
}

/** Whole nanoseconds, or a time with its unit such as `'20ms'`. */
export type Duration = number | string;

export interface BusAnswer {
  results: Result[];
  timeNs: number;
  /** The cause of the last result's error. */
  message?: string;
}

/** A bench, in this process or on a server. Calls need not wait for each other; they run in order. */
export interface Bench {
  readonly id: string;
  /** For `SANDBUS_URL`. Undefined for a bench in this process. */
  readonly url: string | undefined;
  /** Looking clears nothing. */
  state(): Promise<BenchState>;
  /** Runs bus operations. One that fails ends the list, with an `error` in its result. */
  bus(ops: Op[], options?: { timeNs?: number }): Promise<BusAnswer>;
  /** START, the messages, STOP. Gives the bytes of each read, or throws a BusError. */
  transfer(messages: Message[]): Promise<number[][]>;
  write(address: number, bytes: Iterable<number>): Promise<void>;
  read(address: number, count: number): Promise<number[]>;
  /** Gives the time afterwards. */
  advance(duration: Duration): Promise<number>;
  power(device: string, state: PowerState, options?: { durationNs?: Duration }): Promise<void>;
  setPins(device: string, pins: Record<string, PinSetting>): Promise<void>;
  /** Sets register fields with no traffic, read-only ones too. */
  setFields(device: string, fields: Record<string, number>): Promise<void>;
  /** An EEPROM's bytes. These two need no power, and make no traffic. */
  contents(device: string): Promise<Uint8Array>;
  setContents(device: string, bytes: Iterable<number>, options?: { offset?: number }): Promise<void>;
  /** Gives the time at which the change takes effect: the start of the next field. */
  setVideo(change: VideoChange): Promise<number>;
  /** Gives the bench a PNG image or a Y4M clip, for the source `{ pattern: 'file', name }`. */
  upload(name: string, bytes: Uint8Array): Promise<FileInfo>;
  /** These three look at the present field, at a chip's input and output. Lines count from 0. */
  line(device: string, n: number, options?: { output?: string }): Promise<LineSamples>;
  measure(device: string, options?: MeasureOptions): Promise<Measurements>;
  /** A PNG file's content. */
  picture(device: string, options?: PictureOptions): Promise<Uint8Array>;
  /** Gives the fault's id. A fault that could never fire is refused. */
  inject(fault: Fault): Promise<string>;
  lift(faultId: string): Promise<void>;
  faults(): Promise<FaultStatus[]>;
  findings(): Promise<Finding[]>;
  /** The bench's record, as a file's content. */
  trace(format?: Exclude<TraceFormat, 'pcapng'>): Promise<string>;
  trace(format: 'pcapng'): Promise<Uint8Array>;
  /** For a bridge: says what it cannot see or deliver. */
  hello(hello: Hello, options?: { timeNs?: number }): Promise<void>;
  /** Gives the way to unsubscribe. A call's events arrive before its promise settles. */
  subscribe<Kind extends EventKind>(
    kinds: Kind[],
    listener: (event: BenchEvent<Kind>) => void,
  ): Promise<() => Promise<void>>;
  /** Disconnects, and ends the bench if this client made it. */
  close(): Promise<void>;
}

interface Subscription {
  kinds: readonly EventKind[];
  listener: (event: BenchEvent) => void;
}

/** JSON would turn NaN into null, and the refusal should name what was really passed. */
function keepOddNumbers(_key: string, value: unknown): unknown {
  return typeof value === 'bigint' || (typeof value === 'number' && !Number.isFinite(value)) ? String(value) : value;
}

function readsOf({ results, message = '' }: Response): number[][] {
  const result = results[0];
  if (result?.error) throw new BusError(result.error, message);
  return result?.reads ?? [];
}

export class BenchClient implements Bench {
  readonly id: string;
  readonly url: string | undefined;
  private readonly transport: Transport;
  private readonly files: FileTransport;
  /** The last file's journey, which later calls must not overtake. */
  private fileSent: Promise<unknown> | undefined;
  private readonly subscriptions = new Set<Subscription>();
  /** What a listener threw. It fails the next call, where a test will see it, and leaves the bench alone. */
  private thrown: { error: unknown } | undefined;
  /** How many requests have no response yet. */
  private waiting = 0;

  constructor(transport: Transport, files: FileTransport, id: string, url?: string) {
    this.files = files;
    this.transport = transport;
    this.id = id;
    this.url = url;
    transport.onEvent = (event) => this.dispatch(event);
  }

  state(): Promise<BenchState> {
    return this.call('state');
  }

  async bus(ops: Op[], options: { timeNs?: number } = {}): Promise<BusAnswer> {
    const sent = this.send({ ops, timeNs: options.timeNs });
    const { results, timeNs, message } = sent instanceof Promise ? await sent : sent;
    return message === undefined ? { results, timeNs } : { results, timeNs, message };
  }

  async transfer(messages: Message[]): Promise<number[][]> {
    const sent = this.sendTransfer(messages);
    return readsOf(sent instanceof Promise ? await sent : sent);
  }

  async write(address: number, bytes: Iterable<number>): Promise<void> {
    const sent = this.sendTransfer([{ address, write: [...bytes] }]);
    readsOf(sent instanceof Promise ? await sent : sent);
  }

  async read(address: number, count: number): Promise<number[]> {
    const sent = this.sendTransfer([{ address, read: count }]);
    return readsOf(sent instanceof Promise ? await sent : sent)[0] as number[];
  }

  async advance(duration: Duration): Promise<number> {
    return (await this.call('advance', { ns: duration })).timeNs;
  }

  async power(device: string, state: PowerState, options: { durationNs?: Duration } = {}): Promise<void> {
    await this.call('power', { state, ...options }, device);
  }

  async setPins(device: string, pins: Record<string, PinSetting>): Promise<void> {
    await this.call('pins', pins, device);
  }

  async setFields(device: string, fields: Record<string, number>): Promise<void> {
    await this.call('fields', fields, device);
  }

  async contents(device: string): Promise<Uint8Array> {
    return bytesOf((await this.call('contents', undefined, device)).contents);
  }

  async setContents(device: string, bytes: Iterable<number>, options: { offset?: number } = {}): Promise<void> {
    await this.call('setContents', { contents: [...bytes], ...options }, device);
  }

  async setVideo(change: VideoChange): Promise<number> {
    return (await this.call('video', change)).effectiveNs;
  }

  upload(name: string, bytes: Uint8Array): Promise<FileInfo> {
    return this.inTurn(() => {
      if (ArrayBuffer.isView(bytes)) return this.files.upload(name, bytes);
      throw new SandbusError('invalid', "upload takes a file's bytes, as readFileSync gives them");
    });
  }

  line(device: string, n: number, options: { output?: string } = {}): Promise<LineSamples> {
    return this.call('line', { ...options, n }, device);
  }

  measure(device: string, options: MeasureOptions = {}): Promise<Measurements> {
    return this.call('measurements', options, device);
  }

  picture(device: string, options: PictureOptions = {}): Promise<Uint8Array> {
    return this.inTurn(() => this.files.picture(device, options));
  }

  async inject(fault: Fault): Promise<string> {
    return (await this.call('injectFault', fault)).id;
  }

  async lift(faultId: string): Promise<void> {
    await this.call('liftFault', undefined, faultId);
  }

  async faults(): Promise<FaultStatus[]> {
    return (await this.call('faults')).faults as FaultStatus[];
  }

  async findings(): Promise<Finding[]> {
    return (await this.call('findings')).findings;
  }

  trace(format?: Exclude<TraceFormat, 'pcapng'>): Promise<string>;
  trace(format: 'pcapng'): Promise<Uint8Array>;
  async trace(format: TraceFormat = 'text'): Promise<string | Uint8Array> {
    const { data } = await this.call('trace', { format });
    return format === 'pcapng' ? Uint8Array.from(atob(data), (character) => character.charCodeAt(0)) : data;
  }

  async hello(hello: Hello, options: { timeNs?: number } = {}): Promise<void> {
    await this.request({ hello, timeNs: options.timeNs });
  }

  async subscribe<Kind extends EventKind>(
    kinds: Kind[],
    listener: (event: BenchEvent<Kind>) => void,
  ): Promise<() => Promise<void>> {
    const subscription = { kinds, listener } as unknown as Subscription;
    this.subscriptions.add(subscription);
    try {
      await this.resubscribe();
    } catch (error) {
      this.subscriptions.delete(subscription);
      throw error;
    }
    return () => {
      this.subscriptions.delete(subscription);
      return this.resubscribe();
    };
  }

  async close(): Promise<void> {
    if (this.fileSent) await this.fileSent;
    await this.transport.close();
    this.rethrow();
  }

  /** An empty request comes back once all before it are done. */
  private inTurn<Answer>(send: () => Promise<Answer>): Promise<Answer> {
    const answer = this.request({}).then(send);
    this.fileSent = answer.then(
      () => {},
      () => {},
    );
    return answer;
  }

  private async resubscribe(): Promise<void> {
    await this.request({ subscribe: [...new Set([...this.subscriptions].flatMap(({ kinds }) => kinds))] });
  }

  private dispatch(event: BenchEvent): void {
    for (const { kinds, listener } of this.subscriptions) {
      try {
        if (kinds.includes(event.kind)) listener(event);
      } catch (error) {
        this.thrown ??= { error };
      }
    }
  }

  private rethrow(): void {
    const { thrown } = this;
    this.thrown = undefined;
    if (thrown) throw thrown.error;
  }

  private async call<Name extends ControlName>(method: Name, body?: unknown, target = ''): Promise<AnswerOf<Name>> {
    const json = JSON.stringify(body, keepOddNumbers) ?? '';
    return JSON.parse((await this.request({ call: { method, target, json } })).json ?? 'null');
  }

  private async request(request: Request): Promise<Response> {
    this.waiting++;
    try {
      if (this.fileSent) await this.fileSent;
      return this.accept(await this.transport.request(request));
    } finally {
      this.waiting--;
    }
  }

  /**
   * For traffic: in process, a wait costs as much as a byte. With a listener or an earlier call about, it waits all the
   * same, so that it neither overtakes that call nor takes an error that is meant for it.
   */
  private send(request: Request): Response | Promise<Response> {
    const { transport } = this;
    const alone = this.waiting === 0 && this.subscriptions.size === 0 && !this.fileSent;
    return alone && transport.requestNow ? this.accept(transport.requestNow(request)) : this.request(request);
  }

  private sendTransfer(messages: Message[]): Response | Promise<Response> {
    return this.send({ ops: [{ op: 'transfer', messages }] });
  }

  private accept(response: Response): Response {
    if (this.thrown) this.rethrow();
    if (response.refusal) throw new SandbusError(response.refusal, response.message ?? 'refused');
    return response;
  }
}
