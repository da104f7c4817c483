import { z } from 'zod';
import { duration, expected, flag, named, strict } from './schema.ts';

export const findingSchema = z.object({
  rule: z.string(),
  severity: z.enum(['error', 'warning']),
  timeNs: z.number().describe('When it was first noticed'),
  message: z.string().describe('The mistake and its mend'),
  device: z.string().optional(),
  transfer: z.string().describe("The transfer that it concerns, in i2ctransfer's syntax"),
  count: z.number(),
});
export type Finding = z.output<typeof findingSchema>;
export type Severity = Finding['severity'];

const switchSchema = flag();
const ruleSettingsSchema = strict({ enabled: switchSchema.default(true), deadlineNs: duration(1).optional() });
type RuleSettingsInput = z.input<typeof ruleSettingsSchema> | 'on' | 'off' | boolean;

function spellOut(input: RuleSettingsInput, context: z.RefinementCtx): unknown {
  const { data: enabled } = switchSchema.safeParse(input);
  if (enabled !== undefined) return { enabled };
  if (typeof input === 'string') {
    context.addIssue({ code: 'custom', message: expected('off, or { deadlineNs: … }', input), input });
  }
  return input;
}

// Which rules exist is for the engine to say.
export const rulesSchema = named(z.preprocess(spellOut, ruleSettingsSchema));
export type RuleSettings = z.output<typeof rulesSchema>;
