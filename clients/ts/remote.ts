// The client of a server. It imports neither the engine nor anything of Node's, so a browser can run it.
import type { Board } from '../../protocol/board.ts';
import { type ErrorCode, messageOf, SandbusError } from '../../protocol/errors.ts';
import { SUBPROTOCOL } from '../../protocol/messages.ts';
import { type Bench, BenchClient } from './bench.ts';
import { type Socket, SocketTransport } from './socket.ts';
import type { Transport } from './transport.ts';
import { benchUrl, type Endpoint, parseUrl } from './url.ts';

export type SocketConstructor = new (
  url: string,
  protocols: string[],
  options: { headers: Record<string, string> },
) => Socket;

export interface HttpRequest {
  method: string;
  headers: Record<string, string>;
  body?: string;
  signal: AbortSignal;
}

/** What the platform provides. */
export interface Network {
  openSocket(endpoint: Endpoint, path: string, protocols: string[], headers: Record<string, string>): Socket;
  fetch(endpoint: Endpoint, path: string, request: HttpRequest): Promise<{ status: number; text(): Promise<string> }>;
}

export interface RemoteOptions {
  token?: string;
  /** How long the server may stay silent. 10 s by default. */
  timeoutMs?: number;
}

const CODES: Readonly<Record<number, ErrorCode>> = {
  400: 'invalid',
  401: 'denied',
  403: 'denied',
  404: 'not-found',
  409: 'conflict',
  413: 'invalid',
};

function parseObject(text: string): Record<string, unknown> {
  try {
    return { ...JSON.parse(text) };
  } catch {
    return {};
  }
}

export class RemoteServer {
  private readonly endpoint: Endpoint;
  private readonly network: Network;
  private readonly headers: Record<string, string>;
  private readonly timeoutMs: number;

  constructor(url: string, network: Network, { token, timeoutMs = 10_000 }: RemoteOptions) {
    this.endpoint = parseUrl(url);
    this.network = network;
    this.headers = token ? { authorization: `Bearer ${token}` } : {};
    this.timeoutMs = timeoutMs;
  }

  /** Joins the bench that the URL names, or `default`. */
  async join(): Promise<Bench> {
    const id = this.endpoint.benchId ?? 'default';
    // A refused WebSocket handshake does not tell its reason; the same request over HTTP does.
    await this.http('GET', `/v1/benches/${id}`);
    return new BenchClient(await this.open(id), id, benchUrl(this.endpoint, id));
  }

  async create(board: Board): Promise<Bench> {
    const { id } = await this.http('POST', '/v1/benches', board);
    if (typeof id !== 'string') throw this.notSandbus('no bench id');
    const remove = async (): Promise<void> => {
      // A bench that cannot be reached or found is as good as ended.
      await this.http('DELETE', `/v1/benches/${id}`).catch(() => {});
    };
    let transport: Transport;
    try {
      transport = await this.open(id);
    } catch (error) {
      await remove();
      throw error;
    }
    const disconnect = transport.close.bind(transport);
    transport.close = () => disconnect().then(remove);
    return new BenchClient(transport, id, benchUrl(this.endpoint, id));
  }

  private async open(id: string): Promise<Transport> {
    const socket = this.network.openSocket(this.endpoint, `/v1/benches/${id}/ws`, [SUBPROTOCOL], this.headers);
    const transport = new SocketTransport(socket, benchUrl(this.endpoint, id), this.timeoutMs);
    await transport.opened;
    return transport;
  }

  private async http(method: string, path: string, body?: unknown): Promise<Record<string, unknown>> {
    const { server } = this.endpoint;
    const signal = AbortSignal.timeout(this.timeoutMs);
    const headers = body === undefined ? this.headers : { ...this.headers, 'content-type': 'application/json' };
    let status: number;
    let answer: Record<string, unknown>;
    try {
      const response = await this.network.fetch(this.endpoint, path, {
        method,
        headers,
        body: JSON.stringify(body),
        signal,
      });
      status = response.status;
      answer = parseObject(await response.text());
    } catch (error) {
      if (signal.aborted) throw new SandbusError('timeout', `${server} did not answer within ${this.timeoutMs} ms`);
      const cause = messageOf((error as Error).cause ?? error) || messageOf(error);
      const message = `cannot reach ${server}: ${cause}. Is \`sandbus serve\` running there?`;
      throw new SandbusError('disconnected', message, { cause: error });
    }
    if (status < 300) return answer;
    if (typeof answer.message !== 'string') throw this.notSandbus(`HTTP ${status}`);
    throw new SandbusError(CODES[status] ?? 'disconnected', answer.message);
  }

  private notSandbus(answer: string): SandbusError {
    return new SandbusError('disconnected', `${this.endpoint.server} answered with ${answer}; is it a Sandbus server?`);
  }
}
