// Templates in which every value is text, unless a template made it.

/** Markup that is safe to send. */
export class Html {
  constructor(readonly source: string) {}
}

/** `false` and `undefined` stand for nothing, so that a condition can guard a part. */
export type Content = Html | string | number | false | undefined | readonly Content[];

const entities: Partial<Record<string, string>> = {
  '&': '&amp;',
  '<': '&lt;',
  '>': '&gt;',
  '"': '&quot;',
  "'": '&#39;',
};

/** Safe between tags and inside quotes. What XML forbids becomes a replacement character, so a feed stays well-formed. */
export function escape(text: string): string {
  return text.replace(/[&<>"'\ufffe\uffff\p{Cs}]|[^\P{Cc}\t\n\r]/gu, (found) => entities[found] ?? '\ufffd');
}

export const unescape = (markup: string): string =>
  markup.replace(
    /&[#\w]+;/g,
    (found) => Object.keys(entities).find((sign) => entities[sign] === found) ?? found,
  );

/** The words of some markup, on one line. Every "<" in it starts a tag, since that of a text is escaped. */
export function textIn(source: string): string {
  return unescape(
    source
      .replace(/<img [^>]* alt="([^"]*)"[^>]*>/g, '$1')
      .replace(/<\/?(?:a|code|em|kbd|s|small|span|strong|sub|sup|u)\b[^>]*>/g, '')
      .replace(/(?:<[^>]*>|\s)+/g, ' '),
  ).trim();
}

function sourceOf(content: Content): string {
  if (content instanceof Html) return content.source;
  if (typeof content === 'object') return content.map(sourceOf).join('');
  return content === false || content === undefined ? '' : escape(String(content));
}

export function html(literals: TemplateStringsArray, ...values: Content[]): Html {
  return new Html(
    literals.reduce((source, literal, index) => source + sourceOf(values[index - 1]) + literal),
  );
}
