// What each mail program means by the classes, IDs and styles that it writes.
import type { Style } from '../line.js';
import { childElements, type Element, styleOf, textIn, unshown } from './tree.js';

function isNamed({ attributes }: Element, names: ReadonlySet<string>): boolean {
  const { class: classes, id, name, 'data-smartmail': smartMail } = attributes;
  if (!classes && !id && !name && !smartMail) return false;
  return [...(classes?.split(/\s+/) ?? []), id, name, smartMail].some(
    (word) => word && names.has(word.toLowerCase()),
  );
}

const footers = new Set([
  'moz-signature', // Thunderbird
  'gmail_signature',
  'applemailsignature',
  'ymail_android_signature',
  'composer_signature', // Samsung
  'ms-outlook-mobile-signature',
  'messagesignaturesection', // Spark
  'k9mail-signature',
  'protonmail_signature_block',
  '_rc_sig', // Roundcube
  '-x-evo-signature', // Evolution
]);

export function isFooter(element: Element): boolean {
  // Outlook on the web. In any other form, the bare word is common on web pages, from which people paste.
  if (element.name === 'div' && element.attributes.id === 'Signature') return true;
  // Windows Mail and Zimbra.
  const { 'data-signatureblock': block, 'data-marker': marker } = element.attributes;
  return isNamed(element, footers) || block === 'true' || marker?.startsWith('__SIG_') === true;
}

/** Word marks each line of a footer by itself, as part of one bookmark. */
export function isInWordFooter(element: Element): boolean {
  return element.attributes.name === '_MailAutoSig' || styleOf(element, 'mso-bookmark') === '_mailautosig';
}

/** Apple Mail marks only where its footer starts. */
export function startsFooter({ attributes }: Element): boolean {
  return attributes.id === 'lineBreakAtBeginningOfSignature';
}

const attributions = new Set(['moz-cite-prefix', 'gmail_attr']);
const forwards = new Set(['moz-forward-container']);
const originals = new Set([
  'mail-editor-reference-message-container',
  'olk_src_body_section',
  'messagereplysection',
]);
const originalHeads = new Set(['divrplyfwdmsg']);

export const isAttribution = (element: Element): boolean => isNamed(element, attributions);
export const isForward = (element: Element): boolean => isNamed(element, forwards);
export const isOriginal = (element: Element): boolean =>
  isNamed(element, originals) || /yahoo_quoted\b/.test(element.attributes.class ?? '');

/** Outlook marks the head of the other mail. The rest of the document is that mail. */
export const startsOriginal = (element: Element): boolean =>
  isNamed(element, originalHeads) ||
  (/#(?:b5c4df|e1e1e1)/.test((element.name === 'div' && styleOf(element, 'border-top')) || '') &&
    styleOf(element, 'border') === 'none');

const citations = new Set(['gmail_quote', 'protonmail_quote']);

/** Gmail's mark for a forward. With a quote in it, it is a reply, and may hold the author's answers. */
export function isGmailForward(element: Element): boolean {
  const holdsQuote = childElements(element).some(({ name }) => name === 'blockquote');
  return element.name === 'div' && isNamed(element, citations) && !holdsQuote;
}

/** Gmail indents by a quote that has no bar. */
export function isQuote(element: Element): boolean {
  return (
    element.name === 'blockquote' &&
    (isCited(element) || !/^(?:none|medium)$/.test(styleOf(element, 'border') ?? ''))
  );
}

export function isCited(element: Element): boolean {
  return element.attributes.type?.toLowerCase() === 'cite' || isNamed(element, citations);
}

/** These hold ordinary text, whose line breaks a program wanted to keep. */
const textHolders = new Set(['moz-quote-pre', 'moz-signature', 'k9mail']);

export function isCodeBlock(element: Element): boolean {
  // Evolution sets the "-- " of its footer so.
  const isSeparator =
    element.name === 'pre' && element.children.length <= 2 && textIn(element).trim() === '--';
  return element.name === 'pre' && !isNamed(element, textHolders) && !isSeparator;
}

/** Thunderbird puts the head of a forwarded mail into a table. */
export function isHeadTable({ attributes }: Element): boolean {
  return attributes.class === 'moz-email-headers-table';
}

/** Word and Outlook make a paragraph of every line, with no space between them. */
export function hasNoMargin(element: Element): boolean {
  const margin = styleOf(element, 'margin-bottom') ?? styleOf(element, 'margin');
  if (margin !== undefined) return /^(?:(?:0|0?\.0+\d?)[a-z]* ?)+$/.test(margin);
  return /^Mso(?:Normal|PlainText|NoSpacing)/.test(element.attributes.class ?? '');
}

/** Word writes a list as paragraphs, each with its level and with its bullet or number as text. */
export function wordListOf(element: Element): { id: string; level: number } | undefined {
  const [, id, level] = /^(l\d+) level([1-9])/.exec(styleOf(element, 'mso-list') ?? '') ?? [];
  return id === undefined || element.name !== 'p' ? undefined : { id, level: Number(level) };
}

export const isWordBullet = (element: Element): boolean => styleOf(element, 'mso-list') === 'ignore';

/** What is no part of the text. The last is RFC 9788's copy of the protected headers. */
export function isApparatus({ name, attributes }: Element): boolean {
  return unshown.test(name) || attributes.class === 'header-protection-legacy-display';
}

export function isHidden(element: Element): boolean {
  return styleOf(element, 'display') === 'none' || element.attributes.hidden !== undefined;
}

/** How the element's text looks, given how that around it does. */
export function styleIn(element: Element, outer: Style): Style {
  const { name, attributes } = element;
  const [weight, slant] = [styleOf(element, 'font-weight'), styleOf(element, 'font-style')];
  const decoration = styleOf(element, 'text-decoration') ?? styleOf(element, 'text-decoration-line');
  // Apple's links from dates and street addresses lead nowhere outside its own programs.
  const href =
    name === 'a' && !/^(?:#|x-apple-data)/.test(attributes.href ?? '') ? attributes.href?.trim() : undefined;
  return {
    href: href || outer.href,
    bold: weight ? /^(?:bold|[6-9]00)/.test(weight) : outer.bold || name === 'b' || name === 'strong',
    italic: slant ? slant !== 'normal' : outer.italic || /^(?:i|em|cite|var|dfn)$/.test(name),
    struck: outer.struck || /^(?:s|strike|del)$/.test(name) || decoration?.includes('line-through'),
    code: outer.code || /^(?:code|tt|kbd|samp)$/.test(name),
  };
}
