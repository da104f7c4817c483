// What a built-in chip can say of its own future, so that the bench may save work. Users' chips cannot reach these keys.

/** While it has power, it ACKs its write address and every byte after it. */
export const ACKS_ALL_WRITES = Symbol('ACKs all writes');

/** For as long as its picture and pins stay as they are, nothing shows whether `REST_FIELDS` more fields have passed. */
export const AT_REST = Symbol('at rest');

/** The TDA9178 converts in a cycle of 32 fields, and averages its noise over 20. */
export const REST_FIELDS = 160;

export interface Assurances {
  readonly [ACKS_ALL_WRITES]?: boolean;
  readonly [AT_REST]?: boolean;
}
