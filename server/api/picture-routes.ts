// The routes whose bodies are files.
import type { FastifyInstance } from 'fastify';
import { CONTROLS } from '../../protocol/controls.ts';
import { SandbusError } from '../../protocol/errors.ts';
import { fileNameSchema } from '../../protocol/files.ts';
import { LIMITS } from '../../protocol/limits.ts';
import { pictureQuerySchema } from '../../protocol/picture.ts';
import { parse, parseJson, strict } from '../../protocol/schema.ts';
import { decodeText } from '../../protocol/text.ts';
import type { Benches } from './benches.ts';
import { pngOf, upload } from './images.ts';
import { CREATE_BENCH, describe, jsonSchema, type Params, sendCreated } from './routes.ts';

const uploadQuerySchema = strict({ name: fileNameSchema.describe('What sources will call it') });
const BINARY = { schema: { type: 'string', format: 'binary' } };
/** Base64 takes four bytes for three. */
const BOARD_WITH_FILES_BYTES = LIMITS.messageBytes + Math.ceil(LIMITS.filesBytes / 3) * 4;

const [QUOTE, BACKSLASH] = [0x22, 0x5c];
/** A string of this length is taken for a file, or an EEPROM's contents. It is quick to read, however long it is. */
const LONG_STRING_BYTES = 1024;

/** Before it is parsed: a body of this size that was all lists and objects would take many seconds, and gigabytes. */
function checkBesideFiles(json: string): void {
  let counted = 0;
  for (let at = 0; at < json.length && counted <= LIMITS.boardBesideFilesBytes; ) {
    const start = at;
    if (json.charCodeAt(at++) === QUOTE) {
      while (at < json.length && json.charCodeAt(at) !== QUOTE) at += json.charCodeAt(at) === BACKSLASH ? 2 : 1;
      at++;
    }
    counted += Math.min(at - start, LONG_STRING_BYTES);
  }
  if (counted <= LIMITS.boardBesideFilesBytes) return;
  const problem = `apart from its files, the board is over ${LIMITS.boardBesideFilesBytes} bytes`;
  throw new SandbusError('invalid', `${problem}; give an EEPROM's contents as hex, and leave out the indentation`);
}

export function addPictureRoutes(app: FastifyInstance, benches: Benches): void {
  const route = { method: 'GET', summary: 'The present field, as a PNG', body: pictureQuerySchema } as const;
  const picture = describe('picture', route, (usual) => ({
    ...usual,
    response: { ...(usual.response as object), 200: { description: 'Done', content: { 'image/png': BINARY } } },
  }));
  app.get<Params>('/v1/benches/:id/devices/:name/picture', { schema: picture }, ({ params, query }, reply) => {
    const png = benches.get(params.id).use((bench) => pngOf(bench, params.name ?? '', { ...(query as object) }));
    return reply.type('image/png').header('cache-control', 'no-store').send(png);
  });

  const schema = describe('upload', CONTROLS.upload, (usual) => ({
    ...usual,
    querystring: jsonSchema(uploadQuerySchema, 'input'),
    body: { content: { 'application/octet-stream': BINARY } },
  }));
  app.post<Params>('/v1/benches/:id/files', { schema, bodyLimit: LIMITS.fileBytes }, (request, reply) => {
    const { name } = parse(uploadQuerySchema, { ...(request.query as object) });
    const bytes = (request.body as Buffer | undefined) ?? new Uint8Array();
    return reply.code(201).send(benches.get(request.params.id).use((bench) => upload(bench, name, bytes)));
  });

  const large = {
    ...CREATE_BENCH,
    summary: 'Make a bench from a JSON board whose `files` are too large for POST /benches',
  };
  const options = { schema: describe('createBenchWithFiles', large), bodyLimit: BOARD_WITH_FILES_BYTES };
  app.post('/v1/benches/with-files', options, ({ body }, reply) => {
    const json = decodeText((body as Buffer | undefined) ?? new Uint8Array(), 'body');
    checkBesideFiles(json);
    return sendCreated(reply, benches.createForClient(parseJson(json, 'the body')).bench.id);
  });
}
