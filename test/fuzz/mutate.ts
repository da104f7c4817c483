// Damage for sound inputs. Pure noise is refused at the first byte, and tests nothing behind that.
import fc from 'fast-check';

const place = fc.noBias(fc.nat(1_000_000));
const few = (arbitrary) => fc.array(arbitrary, { minLength: 1, maxLength: 3 });

/** One of `samples`, with a few runs of bytes replaced by noise or by one of `words`. */
export function damagedBytes(samples, words = []) {
  const patch = fc.oneof(
    fc.uint8Array({ maxLength: 3 }),
    fc.constantFrom([0], [0x7f], [0x80], [0xff, 0xff, 0xff, 0xff], ...words, ...words),
  );
  const edits = few(fc.tuple(place, fc.oneof(fc.constant(undefined), fc.nat(4)), patch));
  return fc.tuple(fc.constantFrom(...samples), edits).map(([sample, each]) =>
    each.reduce((bytes, [at, cut, put]) => {
      const [start, added] = [at % (bytes.length + 1), Buffer.from(put)];
      return Buffer.concat([bytes.subarray(0, start), added, bytes.subarray(start + (cut ?? added.length))]);
    }, Buffer.from(sample)),
  );
}

const TRAPS = ['__proto__', 'constructor', 'toString', 'length', '', ' ', '\0', '\ud800', '1e999', '0x', '(', 'a.b.c'];
const ODDITIES = [null, true, [], {}, [[]], [null], { toString: 1 }, -1, 0, 1, 0.5, 255, 256, 1e-320, 2 ** 53, 1e308];

/** Every [parent, key] in a value. */
function slotsOf(value) {
  if (typeof value !== 'object' || value === null) return [];
  return Object.keys(value).flatMap((key) => [[value, key], ...slotsOf(value[key])]);
}

/** One of `samples`, with a few values replaced, removed or renamed. Its own parts serve as spares. */
export function damagedValue(samples) {
  const slots = slotsOf(samples);
  const key = fc.constantFrom(...TRAPS, ...slots.map(([, name]) => name));
  const value = fc.oneof(
    fc.constantFrom(...ODDITIES, ...TRAPS),
    fc.constantFrom(...slots.map(([parent, name]) => parent[name])),
    fc.jsonValue({ maxDepth: 2 }),
  );
  const edit = fc.tuple(place, fc.constantFrom('replace', 'replace', 'remove', 'rename', 'add'), key, value);
  return fc.tuple(fc.constantFrom(...samples), few(edit)).map(([sample, edits]) => {
    const root = { damaged: structuredClone(sample) };
    for (const [at, how, newKey, newValue] of edits) {
      const all = slotsOf(root).slice(1);
      const [parent, name] = all[at % all.length] ?? [root, 'damaged'];
      const put = (target, content) =>
        Object.defineProperty(parent, target, { value: content, enumerable: true, writable: true, configurable: true });
      if (Array.isArray(parent) && how !== 'replace') {
        parent.splice(name, how === 'add' ? 0 : 1, ...(how === 'add' ? [structuredClone(parent[name])] : []));
      } else if (how === 'replace' || how === 'add' || parent === root) {
        put(how === 'add' ? newKey : name, structuredClone(newValue));
      } else {
        if (how === 'rename') put(newKey, parent[name]);
        delete parent[name];
      }
    }
    return root.damaged;
  });
}
