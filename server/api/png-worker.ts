import { parentPort, workerData } from 'node:worker_threads';
import { SandbusError } from '../../protocol/errors.ts';
import { toY4m } from './images.ts';

try {
  parentPort?.postMessage({ y4m: toY4m(workerData.name, workerData.file) });
} catch (error) {
  if (!(error instanceof SandbusError)) throw error;
  parentPort?.postMessage({ problem: error.message });
}
