// HTTP bodies. They are JSON unless they are labelled YAML, since `curl -d` labels JSON as a form.
import type { FastifyInstance, FastifyRequest } from 'fastify';
import type * as Documents from '../../protocol/document.ts';
import { parseJson } from '../../protocol/schema.ts';
import { decodeText } from '../../protocol/text.ts';

/** Loaded for the first YAML body, which most servers never get. */
let documents: typeof Documents | undefined;

function isYaml({ headers }: FastifyRequest): boolean {
  return /yaml/i.test(headers['content-type'] ?? '');
}

/** Every route gets its body as bytes. */
export function takeBodies(app: FastifyInstance): void {
  app.removeAllContentTypeParsers();
  app.addContentTypeParser('*', { parseAs: 'buffer' }, (_request, body, done) => done(null, body));
  app.addHook('preHandler', async (request) => {
    if (!(request.body instanceof Uint8Array) || !isYaml(request)) return;
    documents ??= await import('../../protocol/document.ts');
    documents.checkYamlBody(request.body);
  });
}

/** Hands the body to `use`, so that a mistake which it finds in YAML gets its line. */
export function withBody<Answer>(request: FastifyRequest, use: (body: unknown) => Answer): Answer {
  const bytes = request.body as Buffer | undefined;
  if (!bytes?.length) return use(undefined);
  if (isYaml(request)) return (documents as typeof Documents).readDocument(bytes, 'body', use);
  return use(parseJson(decodeText(bytes, 'body'), 'the body'));
}
