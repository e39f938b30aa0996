// Lines as plain text.
import type { Container, Line, Span } from '../line.js';

export function bareAddress(address: string): string {
  return address
    .trim()
    .replace(/^<|>$/g, '')
    .replace(/^(?:https?:\/\/|mailto:|tel:)/i, '')
    .replace(/\/$/, '')
    .replace(/[\s()]/g, '')
    .toLowerCase();
}

/** As a program writes an address with letters such as ü into a link. */
function asciiAddress(shown: string): string {
  return URL.canParse(`http://${shown}`) ? bareAddress(new URL(`http://${shown}`).href) : shown;
}

/** Whether a link shows only its own address, as those do that a mail program makes of what was typed. */
export function isBareLink(text: string, href: string): boolean {
  const [shown, target] = [bareAddress(text), bareAddress(href)];
  return (
    shown === target ||
    encodeURI(Buffer.from(shown).toString()).toLowerCase() === target ||
    asciiAddress(shown) === target ||
    (/^tel:/i.test(href) && !/\p{L}/u.test(text))
  );
}

/** The runs of neighbours for which `keyOf` gives the same. */
export function runsOf<T>(items: readonly T[], keyOf: (item: T) => unknown): [T, ...T[]][] {
  const runs: [T, ...T[]][] = [];
  for (const item of items) {
    const run = runs.at(-1);
    if (run && keyOf(run[0]) === keyOf(item)) run.push(item);
    else runs.push([item]);
  }
  return runs;
}

export function spansAsText(spans: readonly Span[]): string {
  return runsOf(spans, ({ href }) => href)
    .map((run) => {
      const [{ href }] = run;
      const text = run.map((span) => span.text).join('');
      if (href === undefined || isBareLink(text, href) || /^data:/i.test(href)) return text;
      return `${text.trimEnd()} [${href.replace(/^mailto:/i, '').replace(/\s/g, '')}]${text.slice(text.trimEnd().length)}`;
    })
    .join('');
}

export function linesAsText(lines: readonly Line[]): string {
  const marked = new Set<Container>();
  const prefixOf = (container: Container): string => {
    if (container.kind === 'quote') return '> ';
    const prefix = marked.has(container) ? ' '.repeat(container.marker.length) : container.marker;
    marked.add(container);
    return ` ${prefix} `;
  };
  return lines
    .map(({ text, look }) => {
      if (!look) return text;
      const shown = look.isRule ? text : spansAsText(look.spans);
      if (shown === '')
        return look.containers
          .map(({ kind }) => (kind === 'quote' ? '> ' : ''))
          .join('')
          .trimEnd();
      return look.containers.map(prefixOf).join('') + shown;
    })
    .join('\n');
}
