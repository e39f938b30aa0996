/** What goes between a page that ends in these bytes and an insert, so that one blank line parts them. */
export function separatorAfter(page: Uint8Array): string {
  if (page.length === 0 || (page.at(-1) === 0x0a && page.at(-2) === 0x0a)) return '';
  return page.at(-1) === 0x0a ? '\n' : '\n\n';
}
