// The routes that the dashboard needs beside the controls. They change nothing.
import { randomUUID } from 'node:crypto';
import type { FastifyInstance } from 'fastify';
import { SandbusError } from '../../protocol/errors.ts';
import {
  type Description,
  descriptionSchema,
  type Excerpt,
  excerptQuerySchema,
  excerptSchema,
  type RecordingInfo,
} from '../../protocol/inspection.ts';
import { parse } from '../../protocol/schema.ts';
import { describeDevices, excerptOf } from '../engine/inspecting.ts';
import type { Benches } from './benches.ts';
import type { HostedBench } from './hosted-bench.ts';
import { describe, type Params } from './routes.ts';

const BENCH = '/v1/benches/:id';
const [DESCRIPTION, RECORD] = [`${BENCH}/description`, `${BENCH}/record`];

const runs = new WeakMap<HostedBench, string>();

function runOf(hosted: HostedBench): string {
  const run = runs.get(hosted) ?? randomUUID();
  runs.set(hosted, run);
  return run;
}

function refuseAllButLooking(app: FastifyInstance, { file, replayed }: RecordingInfo): void {
  app.addHook('onRequest', async ({ method, routeOptions: { url = '' } }) => {
    if (!['GET', 'HEAD'].includes(method) || url === `${BENCH}/ws`) {
      throw new SandbusError('conflict', `this server only shows ${file}; \`sandbus serve\` has benches to act on`);
    }
    if (!replayed && url.startsWith(BENCH) && url !== DESCRIPTION && url !== RECORD) {
      throw new SandbusError('conflict', `${file} does not replay, so only its description and its record are known`);
    }
  });
}

export function addInspectionRoutes(app: FastifyInstance, benches: Benches): void {
  const { shown } = benches;
  if (shown) refuseAllButLooking(app, shown.info);

  const description = { summary: "Each chip's registers and pins, with their meanings", answer: descriptionSchema };
  app.get<Params>(
    DESCRIPTION,
    { schema: describe('description', description) },
    ({ params }): Description => ({ devices: describeDevices(benches.get(params.id).bench), recording: shown?.info }),
  );

  const record = describe('record', {
    method: 'GET',
    summary: "A piece of the bench's record, decoded: the newest events, or those around a time",
    body: excerptQuerySchema,
    answer: excerptSchema,
  });
  app.get<Params>(RECORD, { schema: record }, ({ params, query }): Excerpt => {
    const hosted = benches.get(params.id);
    const { bench } = hosted;
    const wanted = parse(excerptQuerySchema, { ...(query as object) });
    const nowNs = shown?.info.endNs ?? bench.clock.nowNs;
    return { run: runOf(hosted), ...excerptOf(bench, shown?.recorder ?? bench.recorder, nowNs, wanted) };
  });
}
