// The client of a server. It imports neither the engine nor anything of Node's, so a browser can run it.
import type { Board } from '../../protocol/board.ts';
import { type ErrorCode, messageOf, SandbusError } from '../../protocol/errors.ts';
import { checkFileSize, type FileInfo } from '../../protocol/files.ts';
import { SUBPROTOCOL } from '../../protocol/messages.ts';
import { type Bench, BenchClient } from './bench.ts';
import { type Socket, SocketTransport } from './socket.ts';
import type { FileTransport, Transport } from './transport.ts';
import { benchUrl, type Endpoint, parseUrl } from './url.ts';

export type SocketConstructor = new (
  url: string,
  protocols: string[],
  options: { headers: Record<string, string> },
) => Socket;

export interface HttpRequest {
  method: string;
  headers: Record<string, string>;
  body?: string | Uint8Array;
  signal: AbortSignal;
}

/** What the platform provides. */
export interface Network {
  openSocket(endpoint: Endpoint, path: string, protocols: string[], headers: Record<string, string>): Socket;
  fetch(
    endpoint: Endpoint,
    path: string,
    request: HttpRequest,
  ): Promise<{ status: number; arrayBuffer(): Promise<ArrayBuffer> }>;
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

function parseObject(bytes: Uint8Array): Record<string, unknown> {
  try {
    return { ...JSON.parse(new TextDecoder().decode(bytes)) };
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
    return new BenchClient(await this.open(id), this.files(id), id, benchUrl(this.endpoint, id));
  }

  async create(board: Board): Promise<Bench> {
    const { id } = await this.http('POST', board?.files ? '/v1/benches/with-files' : '/v1/benches', board);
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
    return new BenchClient(transport, this.files(id), id, benchUrl(this.endpoint, id));
  }

  private async open(id: string): Promise<Transport> {
    const socket = this.network.openSocket(this.endpoint, `/v1/benches/${id}/ws`, [SUBPROTOCOL], this.headers);
    const transport = new SocketTransport(socket, benchUrl(this.endpoint, id), this.timeoutMs);
    await transport.opened;
    return transport;
  }

  private files(id: string): FileTransport {
    const query = (keys: object): URLSearchParams =>
      new URLSearchParams(Object.entries(keys).filter(([, value]) => value !== undefined));
    return {
      upload: async (name, bytes) => {
        // A server hangs up on a body that is too large, and its reason could be lost.
        checkFileSize(bytes.length, name);
        return parseObject(
          await this.exchange('POST', `/v1/benches/${id}/files?${query({ name })}`, bytes),
        ) as FileInfo;
      },
      picture: (device, options) =>
        this.exchange('GET', `/v1/benches/${id}/devices/${encodeURIComponent(device)}/picture?${query(options)}`),
    };
  }

  private async http(method: string, path: string, body?: unknown): Promise<Record<string, unknown>> {
    return parseObject(await this.exchange(method, path, JSON.stringify(body)));
  }

  private async exchange(method: string, path: string, body?: HttpRequest['body']): Promise<Uint8Array> {
    const { server } = this.endpoint;
    const signal = AbortSignal.timeout(this.timeoutMs);
    const type = typeof body === 'string' ? 'application/json' : 'application/octet-stream';
    const headers = body === undefined ? this.headers : { ...this.headers, 'content-type': type };
    let status: number;
    let answer: Uint8Array;
    try {
      const response = await this.network.fetch(this.endpoint, path, { method, headers, body, signal });
      status = response.status;
      answer = new Uint8Array(await response.arrayBuffer());
    } catch (error) {
      if (signal.aborted) throw new SandbusError('timeout', `${server} did not answer within ${this.timeoutMs} ms`);
      const cause = messageOf((error as Error).cause ?? error) || messageOf(error);
      const message = `cannot reach ${server}: ${cause}. Is \`sandbus serve\` running there?`;
      throw new SandbusError('disconnected', message, { cause: error });
    }
    if (status < 300) return answer;
    const { message } = parseObject(answer);
    if (typeof message !== 'string') throw this.notSandbus(`HTTP ${status}`);
    throw new SandbusError(CODES[status] ?? 'disconnected', message);
  }

  private notSandbus(answer: string): SandbusError {
    return new SandbusError('disconnected', `${this.endpoint.server} answered with ${answer}; is it a Sandbus server?`);
  }
}
