import { parentPort } from 'node:worker_threads';
import { serve } from '../serve.ts';

// Nobody uses the bench `default`, so its clock need not run.
parentPort?.postMessage((await serve({ board: { clock: 'virtual' } })).url);
