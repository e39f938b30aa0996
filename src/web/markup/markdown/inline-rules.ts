// Additions to markdown-it's inline rules. None applies while it is only looking for the end of a link's label.
import type { StateInline } from 'markdown-it';
import { addressLength, attachmentLine, wikiLink } from '../running-text.js';

type Rule = (state: StateInline, silent: boolean) => boolean;

/** `take` gives the number of characters that it has used. */
function ruleFor(first: string, pattern: RegExp, take: (found: string, state: StateInline) => number): Rule {
  return (state, silent) => {
    if (silent || state.src[state.pos] !== first || state.linkLevel > 0) return false;
    pattern.lastIndex = state.pos;
    const found = pattern.exec(state.src)?.[0];
    const length = found === undefined ? 0 : take(found, state);
    state.pos += length;
    return length > 0;
  };
}

/** Keeps signs such as "_" from becoming emphasis. The link is made later, from the text. */
function asText(typed: string, state: StateInline): number {
  state.pending += state.md.utils.unescapeAll(typed);
  return typed.length;
}

export const literalAddressRule = ruleFor(':', /:\/\/(?:[^\s<>[\]`\\]|\\[_*~&]){1,4000}/y, (found, state) =>
  asText(found.slice(0, addressLength(found.replaceAll(/\\./g, '--'))), state),
);

/** `[[1]](address)` is an ordinary link with the label "[1]". */
export const literalWikiLinkRule = ruleFor('[', new RegExp(String.raw`${wikiLink}(?!\()`, 'y'), asText);

export const attachmentRule = ruleFor('A', new RegExp(attachmentLine, 'uy'), (found, state) => {
  state.push('attachment', '', 0).content = found;
  return found.trimEnd().length;
});

/** A cell has no other way to break a line. */
export const cellBreakRule: Rule = (state, silent) => {
  if (state.env.isInCell !== true || state.src[state.pos] !== '<') return false;
  const found = /^<br ?\/?>/i.exec(state.src.slice(state.pos, state.pos + 6))?.[0];
  if (found === undefined) return false;
  if (!silent) state.push('hardbreak', 'br', 0);
  state.pos += found.length;
  return true;
};
