// Who may talk to the server. A web page can reach loopback too, hence the Origin and Host checks.
import { createHash, timingSafeEqual } from 'node:crypto';
import type { IncomingHttpHeaders } from 'node:http';
import { BlockList, isIP } from 'node:net';
import { quote } from '../../protocol/errors.ts';

const LOOPBACK = new BlockList();
LOOPBACK.addSubnet('127.0.0.0', 8);
LOOPBACK.addAddress('::1', 'ipv6');

export function isLoopback(host: string): boolean {
  const bare = host.replace(/^\[(.*)\]$/, '$1');
  const family = isIP(bare);
  return family === 0 ? bare.toLowerCase() === 'localhost' : LOOPBACK.check(bare, family === 6 ? 'ipv6' : 'ipv4');
}

function sameSecret(given: string, token: string): boolean {
  const digest = (text: string): Buffer => createHash('sha256').update(text).digest();
  return timingSafeEqual(digest(given), digest(token));
}

export interface Denial {
  status: 401 | 403;
  message: string;
}

/** `open` is for what holds no data, and so needs no token. */
export function checkAccess(headers: IncomingHttpHeaders, token: string | undefined, open = false): Denial | undefined {
  const { host = '', origin, authorization = '' } = headers;
  if (origin !== undefined && ![`http://${host}`, `https://${host}`].includes(origin)) {
    return {
      status: 403,
      message: `Origin ${quote(origin)} is foreign: pages from other sites may not use this server`,
    };
  }
  if (token === undefined) {
    if (isLoopback(host.replace(/:\d+$/, ''))) return undefined;
    return { status: 403, message: `Host ${quote(host)} is foreign: use localhost, or start the server with --token` };
  }
  if (open) return undefined;
  const given = /^Bearer +(\S+)$/i.exec(authorization)?.[1];
  if (given === undefined) {
    return {
      status: 401,
      message: 'this server needs a token: send "Authorization: Bearer TOKEN", or set SANDBUS_TOKEN',
    };
  }
  return sameSecret(given, token) ? undefined : { status: 401, message: 'the token is wrong' };
}
