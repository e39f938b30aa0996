const entities: Partial<Record<string, string>> = {
  amp: '&',
  lt: '<',
  gt: '>',
  quot: '"',
  apos: "'",
  nbsp: ' ',
};

/**
 * The lines of HTML that nobody has signed, enough to find armor in. Unlike a real parser, it takes
 * time in step with its input, however that is nested. What follows a quotation is dropped with it.
 */
export function linesOfHtml(html: string): string {
  const [unquoted = ''] = html.split(/<blockquote\b/i, 1);
  return (/<pre\b/i.test(unquoted) ? unquoted : unquoted.replace(/[ \t\r\n]+/g, ' '))
    .replace(
      /(?:<br\b[^<>]{0,99}> ?)?<\/(?:div|p)> ?(?:<(?:div|p)\b[^<>]{0,999}> ?)?|<(?:br|div|p)\b[^<>]*> ?/gi,
      '\n',
    )
    .replace(/<[^<>]*>/g, '')
    .replace(/&(?:#(\d{1,5}|x[\da-f]{1,4})|(\w{2,4}));/gi, (whole, code?: string, name?: string) =>
      code ? String.fromCodePoint(Number(`0${code}`)) : (entities[name ?? ''] ?? whole),
    );
}
