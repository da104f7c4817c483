// The OpenAPI document. It is made when it is first asked for, by a Fastify that never listens, which spares every start.
import Fastify, { type FastifyInstance, type RouteOptions } from 'fastify';
import type { Described } from './routes.ts';

/** No route gives Fastify a schema to compile. With this in their place, it does not load its own compilers. */
const noCompiler = () => (): never => {
  throw new Error('give a route its schema through describe()');
};
export const NO_COMPILERS = { compilersFactory: { buildValidator: noCompiler, buildSerializer: noCompiler } };

async function documentOf(routes: readonly RouteOptions[], needsToken: boolean): Promise<object> {
  const app = Fastify({ schemaController: NO_COMPILERS });
  await app.register((await import('@fastify/swagger')).default, {
    transform: ({ schema, url }) => ({ schema: (schema as Described | undefined)?.details?.() ?? schema, url }),
    openapi: {
      openapi: '3.1.0',
      info: { title: 'Sandbus', version: '1', description: 'Virtual I2C chips for testing TV-set firmware' },
      components: { securitySchemes: { token: { type: 'http', scheme: 'bearer' } } },
      security: needsToken ? [{ token: [] }] : [],
    },
  });
  for (const { method, url, schema } of routes) app.route({ method, url, schema, handler: () => {} });
  await app.ready();
  return app.swagger();
}

/** To be called before the routes are added. */
export function addOpenApi(app: FastifyInstance, needsToken: boolean): void {
  const routes: RouteOptions[] = [];
  let document: Promise<object> | undefined;
  app.addHook('onRoute', (route) => void (route.method === 'HEAD' || routes.push(route)));
  app.get('/v1/openapi.json', { schema: { hide: true } }, () => {
    document ??= documentOf(routes, needsToken);
    return document;
  });
}
