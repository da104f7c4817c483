import { quote, SandbusError } from '../../protocol/errors.ts';

/** Where a server is, and which of its benches is meant. */
export interface Endpoint {
  /** `http://HOST:PORT`, `https://HOST:PORT` or `unix:PATH`. */
  readonly server: string;
  readonly socketPath?: string;
  readonly benchId?: string;
}

const BENCH_PATH = String.raw`(?:/v1/benches/([\w-]+)(?:/ws)?)?/?`;
const TCP = new RegExp(`^(?:http|ws)(s?)://([^/?#@\\s]+)${BENCH_PATH}$`, 'i');
const UNIX = new RegExp(`^unix:([^:]+)(?::${BENCH_PATH})?$`);

export function parseUrl(url: string): Endpoint {
  const [, secure, host, tcpBench] = TCP.exec(url) ?? [];
  const server = `http${secure?.toLowerCase()}://${host}`;
  if (host && URL.canParse(server)) return { server, benchId: tcpBench };
  const [, socketPath, unixBench] = UNIX.exec(url) ?? [];
  if (socketPath) return { server: `unix:${socketPath}`, socketPath, benchId: unixBench };
  const forms = 'http://HOST:PORT, http://HOST:PORT/v1/benches/ID, unix:PATH or unix:PATH:/v1/benches/ID';
  throw new SandbusError('invalid', `${quote(url)} is not a Sandbus URL; write ${forms}`);
}

export function benchUrl({ server, socketPath }: Endpoint, benchId: string): string {
  return `${server}${socketPath === undefined ? '' : ':'}/v1/benches/${benchId}`;
}
