import fc from 'fast-check';
import { streamTrace } from '../../server/engine/tracing.ts';
import * as any from '../support/arbitraries.ts';

export const seed = 9178;

export const script = fc.array(fc.oneof({ weight: 4, arbitrary: any.step }, any.faultStep), {
  minLength: 3,
  maxLength: 12,
});

/** What the bench has kept, as JSON Lines. */
export const kept = (tv) => tv.call('trace', { format: 'jsonl' }).data;

/** Starts a streamed trace. What it returns ends it, and gives its text. */
export function streamed(tv) {
  let text = '';
  const end = streamTrace(tv.bench, 'jsonl', (chunk) => {
    text += chunk;
  });
  return () => {
    end();
    return text;
  };
}
