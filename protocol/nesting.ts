// Limits on a document's shape. Whatever reads one recurses, and a few lines of aliases can stand for gigabytes.
import { type Document, isAlias, isCollection, isNode, isPair, Lexer, type Node, Parser } from 'yaml';
import { LIMITS, TOO_DEEP } from './limits.ts';

export type Refuse = (offset: number, problem: string) => never;

/** Before the text is made into a tree. Gives up at the first token too deep or too many. */
export function checkTokens(text: string, mostTokens: number, refuse: Refuse): void {
  const parser = new Parser();
  let tokens = 0;
  for (const token of new Lexer().lex(text)) {
    if (++tokens > mostTokens) refuse(parser.offset, `YAML is taken up to ${mostTokens} tokens; send this as JSON`);
    Array.from(parser.next(token));
    // The document and a scalar are on the stack too.
    if (parser.stack.length > LIMITS.nesting + 2) refuse(parser.offset, TOO_DEEP);
  }
}

/** What a node would be with its aliases written out. */
interface Extent {
  depth: number;
  /** The characters that this would add. */
  added: number;
}

export function checkAliases(document: Document, refuse: Refuse): void {
  /** An anchor has no extent until its node has ended. */
  const anchors = new Map<string, { node: Node; extent?: Extent }>();
  let [aliases, added] = [0, 0];

  const follow = (name: string, offset: number): Extent => {
    if (++aliases > LIMITS.aliases) refuse(offset, `there are over ${LIMITS.aliases} aliases; write some out`);
    const anchor = anchors.get(name);
    // The library has its own words for an alias of nothing.
    if (!anchor) return { depth: 0, added: 0 };
    const extent = anchor.extent ?? refuse(offset, 'this alias is inside its own anchor, so it would never end');
    const [start = 0, end = 0] = anchor.node.range ?? [];
    const characters = end - start + extent.added;
    added += characters;
    if (added > LIMITS.aliasedCharacters) {
      refuse(offset, `the aliases stand for over ${LIMITS.aliasedCharacters} characters; use fewer, or shorter ones`);
    }
    return { depth: extent.depth, added: characters };
  };

  const measure = (node: unknown, above: number): Extent => {
    if (!isNode(node)) return { depth: 0, added: 0 };
    const offset = node.range?.[0] ?? 0;
    const anchor: { node: Node; extent?: Extent } = { node };
    if (node.anchor) anchors.set(node.anchor, anchor);
    const extent = isAlias(node) ? follow(node.source, offset) : { depth: isCollection(node) ? 1 : 0, added: 0 };
    if (above + extent.depth > LIMITS.nesting) refuse(offset, TOO_DEEP);
    for (const item of isCollection(node) ? node.items : []) {
      // The library would write such a key out as text, again at each level.
      if (isPair(item) && isCollection(item.key)) refuse(item.key.range?.[0] ?? offset, 'a key must be a word');
      for (const child of isPair(item) ? [item.key, item.value] : [item]) {
        const inner = measure(child, above + 1);
        extent.depth = Math.max(extent.depth, inner.depth + 1);
        extent.added += inner.added;
      }
    }
    anchor.extent = extent;
    return extent;
  };
  measure(document.contents, 0);
}
