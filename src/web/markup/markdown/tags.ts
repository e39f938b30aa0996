// The few HTML tags that documentation needs. None reaches the page as typed: each becomes a token like Markdown's own.
import type { StateInline, Token } from 'markdown-it';

/** By the tag as typed, the one that is written. */
const styles = new Map(Object.entries({ kbd: 'kbd', sub: 'sub', sup: 'sup', summary: 'strong', a: 'a' }));
/** These count only among wrappers and on an imported page, since a mail may well be about them. */
const innerStyles = new Map([
  ...Object.entries({ i: 'em', em: 'em', code: 'code' }),
  ...['b', 'strong', 'h1', 'h2', 'h3', 'h4', 'h5', 'h6'].map((name) => [name, 'strong'] as const),
]);
/** They are left out, and what they hold is shown. So nothing can be folded away. */
const wrappers = new Set(['p', 'div', 'center', 'details', 'picture', 'source', 'span']);
const harmless =
  /^(?:src|srcset|media|href|alt|title|name|id|class|style|align|width|height|border|target|rel|open|markdown|loading)$/;

const attribute = String.raw`\s+([a-z]+)(?:\s*=\s*(?:"([^"<>]*)"|'([^'<>]*)'|([^\s"'<>]+?)(?=\s|\/?>)))?`;
const tag = new RegExp(String.raw`<\/?([a-z][a-z\d]{0,9})(?:${attribute}){0,12}\s*\/?>`, 'iy');
const comment = /<!--(?:(?!<!--)[^])*?-->/y;
const wrapped = /^<(?:p|div|center|details|summary|picture|h[1-6])[\s>]/i;

function matchAt({ src, pos, posMax }: StateInline, pattern: RegExp): RegExpExecArray | undefined {
  pattern.lastIndex = pos;
  const match = pattern.exec(src);
  return match && pattern.lastIndex <= posMax ? match : undefined;
}

function typeOf(name: string, typed: string, { src, pos, env }: StateInline): string | undefined {
  const isAmongWrappers = wrapped.test(src) && src.endsWith('>');
  if (name === 'br') return 'hardbreak';
  if (name === 'img') return 'image';
  if (/^<a\s*\/?>/i.test(typed)) return undefined;
  if (styles.has(name) || (innerStyles.has(name) && (isAmongWrappers || env.isImported === true)))
    return 'tag';
  const isAlone = (src[pos - 1] ?? '\n') === '\n' && (src[pos + typed.length] ?? '\n') === '\n';
  return wrappers.has(name) && (isAmongWrappers || isAlone) ? 'unshown' : undefined;
}

/** A token's `info` is the tag as typed. */
export function tagRule(state: StateInline, silent: boolean): boolean {
  const [typed, given] =
    (state.src[state.pos] === '<' && (matchAt(state, comment) ?? matchAt(state, tag))) || [];
  if (typed === undefined) return false;
  const name = given?.toLowerCase() ?? '';
  const type = name ? typeOf(name, typed, state) : 'unshown';
  const attributes = Array.from(
    name ? typed.matchAll(new RegExp(attribute, 'gi')) : [],
    ([, key = '', ...values]): [string, string] => [
      key.toLowerCase(),
      state.md.utils.unescapeAll(values.join('')),
    ],
  );
  if (!type || !attributes.every(([key]) => harmless.test(key))) return false;
  if (!silent) {
    const token = state.push(type, styles.get(name) ?? innerStyles.get(name) ?? name, 0);
    [token.info, token.markup, token.content, token.attrs] = [typed, name, typed, attributes];
  }
  state.pos += typed.length;
  return true;
}

/** Makes pairs of the tags that nest properly among the other tokens. The rest stay text. */
export function pairTags(tokens: readonly Token[]): void {
  const open: Token[] = [];
  for (const token of tokens) {
    const last = open.at(-1);
    if (token.type === 'tag' && token.tag === 'a' && !token.attrGet('href') && token.info.endsWith('/>'))
      token.type = 'anchor';
    else if (token.nesting > 0 || (token.type === 'tag' && !token.info.startsWith('</'))) open.push(token);
    else if (token.nesting < 0) while (open.pop()?.type === 'tag');
    else if (token.type === 'tag' && last?.type === 'tag' && last.markup === token.markup) {
      open.pop();
      if (last.tag === 'a' && !last.attrGet('href')) [last.type, token.type] = ['anchor', 'unshown'];
      else {
        if (last.tag === 'a') [last.type, token.type] = ['link_open', 'link_close'];
        else [last.type, token.type] = ['style', 'style'];
        [last.nesting, token.nesting] = [1, -1];
      }
    }
  }
}
