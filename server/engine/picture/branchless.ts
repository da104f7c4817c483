// For loops over pixels. On noise a comparison is a branch that the processor cannot predict, and this arithmetic is faster.
export const greater = (a: number, b: number): number => (a + b + Math.abs(a - b)) * 0.5;
export const lesser = (a: number, b: number): number => (a + b - Math.abs(a - b)) * 0.5;

/** Held between 0 and 1. */
export const limited = (share: number): number => (Math.abs(share) - Math.abs(share - 1) + 1) * 0.5;
