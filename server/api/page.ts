// Serves the dashboard. Its files hold no data, so they alone need no token: a browser cannot send one for them.
import { readFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { pathToFileURL } from 'node:url';
import type { FastifyInstance, FastifyRequest } from 'fastify';
import { SandbusError } from '../../protocol/errors.ts';

const PACKAGE = pathToFileURL(createRequire(import.meta.url).resolve('sandbus/package.json'));

const FILES: Readonly<Record<string, readonly [name: string, type: string]>> = {
  '/': ['index.html', 'text/html'],
  '/dashboard.js': ['dashboard.js', 'text/javascript'],
  '/dashboard.css': ['dashboard.css', 'text/css'],
  '/icon.svg': ['icon.svg', 'image/svg+xml'],
};

const POLICY = [
  ...['default-src', 'base-uri', 'form-action', 'frame-ancestors', 'trusted-types'].map((name) => `${name} 'none'`),
  ...['script-src', 'style-src', 'img-src', 'connect-src'].map((name) => `${name} 'self'`),
  "require-trusted-types-for 'script'",
];

const HEADERS = {
  'content-security-policy': POLICY.join('; '),
  'x-content-type-options': 'nosniff',
  'referrer-policy': 'no-referrer',
  'cache-control': 'no-cache',
};

export function asksForPage({ routeOptions, headers }: FastifyRequest): boolean {
  return Object.hasOwn(FILES, routeOptions.url ?? '') && headers.upgrade?.toLowerCase() !== 'websocket';
}

export function addPage(app: FastifyInstance): void {
  for (const [path, [name, type]] of Object.entries(FILES)) {
    app.get(path, { schema: { hide: true } }, async (_request, reply) => {
      const content = await readFile(new URL(`dist/dashboard/${name}`, PACKAGE)).catch((cause) => {
        throw new SandbusError('not-found', 'the dashboard has not been built; run `npm run build`', { cause });
      });
      return reply.type(`${type}; charset=utf-8`).headers(HEADERS).send(content);
    });
  }
}
