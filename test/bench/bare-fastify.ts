import Fastify from 'fastify';

const app = Fastify().get('/', () => ({}));
console.log(`listening on ${await app.listen({ host: '127.0.0.1', port: 0 })}`);
