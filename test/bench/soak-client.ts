// One client of the soak: it has a bench of its own, and knows every byte and every instant that it must get.
import { deepStrictEqual, equal } from 'node:assert/strict';
import { on, once } from 'node:events';
import { WebSocket } from 'ws';
import type { CheckedOp, Result } from '../../protocol/bus.ts';
import { decodeResponse, encodeRequest } from '../../protocol/codec.ts';
import type { CheckedRequest, Response } from '../../protocol/messages.ts';
import { seededRandom } from '../../server/engine/time/random.ts';
import type { Served } from './served.ts';

const ADDRESS = 0x20;
const BIT_NS = 10_000;
/** From subaddress 4 on; each has six bits. */
const REGISTERS = ['BT', 'NL', 'VG', 'PK', 'SP', 'CR', 'LW'];
const DV = 0x40;
const MOST_PIPELINED = 400;
const MOST_IN_REQUEST = 20;
const HELLO = { name: 'soak', limitations: [], recoverBus: true, timeoutNs: 0 };

export interface Tally {
  transfers: number;
  bytes: number;
  disconnects: number;
}

interface Link {
  readonly socket: WebSocket;
  ask(requests: readonly CheckedRequest[]): Promise<Response[]>;
}

async function open(url: string): Promise<Link> {
  const socket = new WebSocket(`${url.replace('http', 'ws')}/ws`, 'sandbus.v1');
  const messages = on(socket, 'message', { close: ['close'] });
  const [[{ socket: stream }]] = await Promise.all([once(socket, 'upgrade'), once(socket, 'open')]);
  let [sent, answered] = [0, 0];
  const ask: Link['ask'] = async (requests) => {
    stream.cork();
    for (const request of requests) socket.send(encodeRequest(++sent, request));
    stream.uncork();
    const responses: Response[] = [];
    while (answered < sent) {
      const { done, value } = await messages.next();
      if (done) throw new Error('the server closed a connection');
      const { id, response } = decodeResponse(value[0]);
      equal(id, ++answered);
      responses.push(response);
    }
    return responses;
  };
  return { socket, ask };
}

export class SoakClient {
  private readonly server: Served;
  private readonly tally: Tally;
  private readonly below: (limit: number) => number;
  /** Its number, as three ADC codes. No other bench reads the same. */
  private readonly codes: number[];
  private readonly registers = [0, 0, 0x20, 0, 0, 0, 0];
  private status: number[] = [];
  private path = '';

  constructor(server: Served, tally: Tally, number: number) {
    const random = seededRandom(number, 'soak');
    this.server = server;
    this.tally = tally;
    this.below = (limit) => Math.floor(random() * limit);
    this.codes = [number % 64, (number >> 6) % 64, 63 - (number % 64)];
  }

  /** Drops its connection in mid-transfer about once in `session` transfers. */
  async run(transfers: number, session: number): Promise<void> {
    await this.setUp();
    for (let left = transfers; left > 0; ) {
      const link = await open(`${this.server.url}/v1${this.path}`);
      let timeNs = await this.recover(link);
      const until = Math.max(0, left - 1 - this.below(2 * session));
      while (left > until) {
        const count = Math.min(left - until, 1 + this.below(MOST_PIPELINED));
        timeNs = await this.burst(link, count, timeNs);
        left -= count;
      }
      await this.vanish(link);
      const { fields } = JSON.parse(await this.server.http('GET', this.path)).devices.pic;
      deepStrictEqual(
        REGISTERS.map((name) => fields[name]),
        this.registers,
      );
    }
  }

  /** Lets the ADC convert, and then takes the sandcastle away, so that its results stand. */
  private async setUp(): Promise<void> {
    const { server, codes } = this;
    const pins = Object.fromEntries(codes.map((code, index) => [`ADEXT${index + 1}`, (2 * code) / 63]));
    this.path = await server.newBench({
      video: { snrDb: 200 },
      devices: { pic: { type: 'tda9178', pins } },
      trace: { maxEntries: 1000 },
    });
    await server.http('POST', `${this.path}/advance`, { ns: '2s' });
    await server.http('PATCH', `${this.path}/video`, { sandcastle: false });
    await server.http('POST', `${this.path}/advance`, { ns: '100ms' });
    // The first read clears PDD, which leaves the ID. A picture with no noise gives ND = 0.
    await server.http('POST', `${this.path}/transfer`, { messages: [{ address: ADDRESS, read: 1 }] });
    this.status = [0x04, DV, ...codes.map((code) => DV | code)];
  }

  /** The bus is the last connection's until the server has seen it go. */
  private async recover(link: Link): Promise<number> {
    for (;;) {
      const [{ message, timeNs }] = (await link.ask([{ hello: HELLO, ops: [{ op: 'stop' }] }])) as [Response];
      if (message === undefined) return timeNs;
      equal(message, 'another master (soak) owns the bus until its STOP');
    }
  }

  /** A write of some registers, or a read of some status bytes. */
  private plan(): { op: CheckedOp; bytes: number; result: Result } {
    const { below, registers } = this;
    if (below(2)) {
      const read = 1 + below(5);
      const result = { reads: [this.status.slice(0, read)] };
      return { op: { op: 'transfer', messages: [{ address: ADDRESS, read }] }, bytes: 1 + read, result };
    }
    const first = below(registers.length);
    const write = [4 + first];
    for (let at = first, end = first + below(registers.length - first); at <= end; at++) {
      registers[at] = below(64);
      write.push(registers[at] as number);
    }
    return { op: { op: 'transfer', messages: [{ address: ADDRESS, write }] }, bytes: 1 + write.length, result: {} };
  }

  private async burst(link: Link, count: number, fromNs: number): Promise<number> {
    const planned = Array.from({ length: count }, () => this.plan());
    const requests: (typeof planned)[] = [];
    while (planned.length > 0) requests.push(planned.splice(0, 1 + this.below(MOST_IN_REQUEST)));
    const responses = await link.ask(requests.map((transfers) => ({ ops: transfers.map(({ op }) => op) })));
    let timeNs = fromNs;
    for (const [index, transfers] of requests.entries()) {
      const bytes = transfers.reduce((sum, each) => sum + each.bytes, 0);
      timeNs += (2 * transfers.length + 9 * bytes) * BIT_NS;
      equal(JSON.stringify(responses[index]?.results), JSON.stringify(transfers.map(({ result }) => result)));
      equal(responses[index]?.timeNs, timeNs);
      this.tally.transfers += transfers.length;
      this.tally.bytes += bytes;
    }
    return timeNs;
  }

  /** Goes at any bit of a read or of a subaddress, with a request still on its way. */
  private async vanish({ socket, ask }: Link): Promise<void> {
    const clocks = (count: number): CheckedOp[] => Array(count).fill({ op: 'clock', sda: 1 });
    const address: CheckedOp = { op: 'write', byte: (ADDRESS << 1) | this.below(2) };
    const [answer] = await ask([{ ops: [{ op: 'start' }, address, ...clocks(this.below(7))] }]);
    equal(answer?.results[1]?.ack, true);
    socket.send(encodeRequest(1, { ops: clocks(1) }));
    socket.terminate();
    this.tally.disconnects++;
  }
}

/** Throws at the first wrong byte. `sample` is called each time that another hundredth is done. */
export async function soak(
  server: Served,
  clients: number,
  transfers: number,
  session: number,
  sample = (): void => {},
): Promise<Tally> {
  const tally = { transfers: 0, bytes: 0, disconnects: 0 };
  let samples = 0;
  const sampler = setInterval(() => {
    for (; samples < Math.floor((100 * tally.transfers) / transfers); samples++) sample();
  }, 50);
  try {
    const each = Math.ceil(transfers / clients);
    await Promise.all(Array.from({ length: clients }, (_, n) => new SoakClient(server, tally, n).run(each, session)));
    return tally;
  } finally {
    clearInterval(sampler);
  }
}
