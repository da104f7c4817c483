// What a worker thread of `sandbus explore` does.
import { Runner } from '../scenario/runner.ts';
import { type Answer, doJob, type Job } from './job.ts';

const runner = new Runner();

export default function run(job: Job): Promise<Answer> {
  return doJob(runner, job);
}
