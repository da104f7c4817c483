// libFuzzer on the C client's parsers, under ASan and UBSan.
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { packagePath } from '../../firmware-harness/files.ts';
import { encodeResponse } from '../../protocol/codec.ts';
import { compileC } from '../support/c.ts';
import { run, scratch } from '../support/process.ts';
import { describeWith, tool } from '../support/tools.ts';
import { SECONDS, SEED, TIMEOUT_MS } from './budget.ts';

const LIBFUZZER = tool('libFuzzer', 'libclang-rt-dev', [
  'sh',
  '-c',
  'ls "$(clang -print-resource-dir)"/lib/*/libclang_rt.fuzzer*.a',
]);
const FLAGS = ['-g', '-O1', '-fsanitize=fuzzer,address,undefined', '-fno-sanitize-recover=all'];

const hex = (text) => Buffer.from(text.replaceAll(' ', ''), 'hex');
const response = (parts) => encodeResponse(1, { timeNs: 5e9, results: [], sdaLow: true, sclLow: false, ...parts });
const UPGRADE = [
  'HTTP/1.1 101 Switching Protocols',
  'Upgrade: websocket',
  'Connection: Upgrade',
  'Sec-WebSocket-Accept: s3pPLMBiTxaQ9kYGzzhZRbK+xOo=',
  'Sec-WebSocket-Protocol: sandbus.v1',
];

/** Each target's parts of the client, and sound inputs to start from. */
const TARGETS = {
  url: [
    ['url', 'handshake'],
    ['http://127.0.0.1:9178/v1/benches/a/ws', 'ws://[::1]:80/', 'unix:/run/bus.sock:/v1/benches/b', 'https://a'],
  ],
  handshake: [
    ['handshake'],
    [
      `${UPGRADE.join('\r\n')}\r\n\r\n`,
      'HTTP/1.1 400 No\r\nContent-Type: application/json\r\n\r\n{"message":""}',
      'HTTP/1.1 404 Not Found\r\nContent-Type: application/json\r\n\r\n{"a":[{}],"message":"no \\"x\\" \\u0007"}',
    ],
  ],
  frames: [
    ['frames'],
    ['00 8202aabb 8900 880203e8', '01 0201aa 8a00 0001bb 8001cc', '02 827e0001aa 827f0000000000000001bb'].map(hex),
  ],
  response: [
    ['response'],
    [
      response({ results: [{ reads: [[1, 2], [3]] }, { ack: true }, { byte: 5 }, { sda: 1 }] }),
      response({ results: [{ error: 'data-nack' }], message: 'no', addresses: [0x20] }),
      response({ welcome: { realtime: true, speedHz: 1e5 }, json: '{}', events: [{ kind: 'stop', timeNs: 1 }] }),
      response({ refusal: 'conflict' }),
    ],
  ],
};

describeWith([tool('clang'), LIBFUZZER], 'the C client', () => {
  test.each(Object.entries(TARGETS))(
    'its %s parser keeps its promises, whatever the bytes',
    async (name, [parts, seeds]) => {
      vi.stubEnv('SANDBUS_CC', 'clang');
      const sources = [
        `test/fuzz/programs/${name}.c`,
        ...['bytes', ...parts].map((part) => `clients/c/sandbus_${part}.c`),
      ];
      const program = await compileC(`fuzz-${name}`, sources, FLAGS);
      const corpus = scratch();
      for (const [index, seed] of seeds.entries()) writeFileSync(join(corpus, String(index)), seed);
      const found = packagePath('build/fuzz/');
      mkdirSync(found, { recursive: true });
      const length = SECONDS ? `-max_total_time=${SECONDS}` : '-runs=30000';
      const { status, stderr } = await run(program, [
        length,
        `-seed=${SEED}`,
        '-timeout=60',
        `-artifact_prefix=${found}`,
        corpus,
      ]);
      expect(status, stderr.slice(-4000)).toBe(0);
      const [summary, runs] = /#(\d+)\s+DONE.*/.exec(stderr);
      if (SECONDS) console.log(name, summary);
      expect(Number(runs)).toBeGreaterThan(1000);
    },
    TIMEOUT_MS,
  );
});
