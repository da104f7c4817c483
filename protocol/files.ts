// The images and clips that a bench is given. It keeps them all as Y4M, which needs no decoder, so its trace replays anywhere.
import { z } from 'zod';
import { quote, SandbusError } from './errors.ts';
import { LIMITS } from './limits.ts';

export const fileNameSchema = z.string().min(1, 'give the name of a file').max(255);

export const y4mSchema = z.string().describe('A Y4M file, in Base64');

export const fileInfoSchema = z.object({ width: z.number(), height: z.number(), frames: z.number() });
export type FileInfo = z.output<typeof fileInfoSchema>;

export function checkFileSize(bytes: number, name: string): void {
  if (bytes <= LIMITS.fileBytes) return;
  const problem = `it has ${bytes} bytes, and the limit is ${LIMITS.fileBytes}; shorten it or scale it down`;
  throw new SandbusError('invalid', `${quote(name)}: ${problem}`);
}
