// A mailto: link (RFC 6068) as the target of a message.
import { isPlainAddress } from '../../config/recipients.js';
import { UsageError } from '../../errors/failures.js';
import { asciiAddress, splitSubaddress } from '../../mime/addresses.js';
import { pageInAddress } from '../../protocol/subaddress.js';

interface Link {
  address: string;
  subject?: string;
  /** With LF line ends. */
  body?: string;
}

/** What both a link and the command line can say. */
type Choices = Partial<Record<'page' | 'action' | 'base' | 'section' | 'old' | 'new' | 'subject', string>>;

export function isMailto(text: string): boolean {
  return /^mailto:/i.test(text);
}

/** The address in ASCII, if mail can go to it. */
export function sendableAddress(text: string): string | undefined {
  const address = asciiAddress(text);
  return isPlainAddress(address) && /^[ -~]+$/.test(address) ? address : undefined;
}

/** RFC 6068 section 5: a "+" is no space. */
function decode(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    throw new UsageError(
      'The mailto: link has a "%" that is no escape of UTF-8. Write a percent sign as %25.',
    );
  }
}

/** A site reads percent escapes in a subaddress, so a page's name may hold what an address cannot. */
function addressIn(text: string): string {
  const escape = (character: string): string =>
    Buffer.from(character).toString('hex').toUpperCase().replace(/../g, '%$&');
  const address = sendableAddress(
    text.replace(/(?<=^[^+@]*\+).*(?=@)/s, (name) => name.replace(/[^!-~]|[@<>(),;:"\\[\]|]/gu, escape)),
  );
  if (address !== undefined) return address;
  throw new UsageError(`"${text}" is not a mail address. Write the target as mailto:wiki@example.org.`);
}

export function parseMailto(link: string): Link {
  // RFC 6068 has what follows a "#" ignored, which would cut a text short without a word.
  if (link.includes('#')) throw new UsageError('The mailto: link has a "#". Write that as %23.');
  const [, path = '', query = ''] = /^mailto:([^?]*)\??(.*)$/is.exec(link) ?? [];
  const recipients = path.split(',');
  const fields: Omit<Link, 'address'> = {};
  for (const field of query.split('&').filter(Boolean)) {
    const [, given = field, value = ''] = /^([^=]*)=(.*)$/s.exec(field) ?? [];
    const name = decode(given).toLowerCase();
    if (name === 'to') recipients.push(...value.split(','));
    else if ((name === 'subject' || name === 'body') && fields[name] === undefined)
      fields[name] = decode(value).replaceAll('\r\n', '\n');
    else
      throw new UsageError(
        `The mailto: link has a field "${name}" that cannot be used. It may have one subject and one body, in which "&" is written as %26.`,
      );
  }
  const [only, ...more] = recipients.filter(Boolean);
  if (only === undefined || more.length > 0)
    throw new UsageError('The mailto: link must name one address, as in mailto:wiki@example.org.');
  return { address: addressIn(decode(only)), ...fields };
}

/** The opening lines that the web view puts at the top of a link's body, and the text below them. */
function splitBody(body: string): { lines: Choices; text: string } {
  const lines: Choices = {};
  let text = body;
  for (let found; (found = /^Update-(Page|Action|Base|Section|Old|New)[ \t]*:(.*)(?:\n|$)/i.exec(text));) {
    const name = (found[1] ?? '').toLowerCase() as keyof Choices;
    if (name in lines) throw new UsageError(`The body of the mailto: link names its ${name} twice.`);
    const value = found[2]?.trim();
    // The link to correct a phrase leaves these two for its user to fill in.
    lines[name] = value === '' && (name === 'old' || name === 'new') ? undefined : value;
    text = text.slice(found[0].length);
  }
  return { lines, text: text === body ? text : text.replace(/^\n/, '') };
}

/** The text in such a link is the page or section as it was, for the author to change. */
function holdsOldText({ action = '', base }: Choices): boolean {
  return /^replace$/i.test(action) || (/^change$/i.test(action) && base !== undefined);
}

function agreed(name: keyof Choices, inLink: Choices, given: Choices): string | undefined {
  const [linked, own] = [inLink[name], given[name]];
  if (linked === undefined || own === undefined || linked === own) return own ?? linked;
  throw new UsageError(
    `The mailto: link has the ${name} "${linked}", but --${name} says otherwise. Give one.`,
  );
}

/**
 * A script may have put other people's text into the body. So its opening lines alone can neither lead away from
 * the page that the rest of the link names, nor do more than add text.
 */
function checkOpeningLines(
  { address, subject }: Link,
  lines: Choices,
  given: Choices,
  hasText: boolean,
): void {
  const named = given.page ?? pageInAddress(address) ?? subject ?? given.subject;
  if (lines.page !== undefined && named && lines.page !== named)
    throw new UsageError(`The mailto: link names both the page "${named}" and "${lines.page}". Name one.`);
  if (lines.base !== undefined && lines.action === undefined)
    throw new UsageError('The mailto: link names a base, but no action. Give --action and --base instead.');
  const action =
    lines.action?.toLowerCase() ?? ((lines.old ?? lines.new) === undefined ? 'insert' : 'change');
  if (holdsOldText(lines) && !hasText)
    throw new UsageError(
      'The mailto: link replaces a text. Give the whole new text as an argument, or "-" for standard input.',
    );
  if (
    !['insert', 'append'].includes(action) &&
    !holdsOldText(lines) &&
    (given.action ?? given.old) === undefined
  )
    throw new UsageError(
      `The mailto: link asks for "${action}". If you mean that, say so with --action too.`,
    );
}

/** What a link and the command line ask for together. Where they disagree, neither wins. */
export function withLink(
  link: Link,
  texts: readonly string[],
  given: Choices & { to?: string },
): Choices & { texts: readonly string[] } {
  if (given.to !== undefined) throw new UsageError('The mailto: link is the address. Leave out --to.');
  const { lines, text } = splitBody(link.body ?? '');
  checkOpeningLines(link, lines, given, texts.length > 0);
  const inLink = { ...lines, subject: link.subject || undefined };
  const hasOwnText = text.trim() !== '';
  if (hasOwnText && texts.length > 0 && !holdsOldText(lines))
    throw new UsageError('The mailto: link has a text in its body already. Give one text, not both.');
  const page = agreed('page', inLink, given);
  const isNamed =
    (page ?? inLink.subject ?? given.subject ?? splitSubaddress(link.address).detail) !== undefined;
  if (!isNamed && /^Update-Page/i.test(texts[0] ?? ''))
    throw new UsageError('An "Update-Page:" line in the text stays text. Name the page with --page.');
  return {
    page,
    // Once an action is chosen, no line of the text can count as an opening line.
    action: agreed('action', inLink, given) ?? (given.old === undefined ? 'insert' : 'change'),
    base: agreed('base', inLink, given),
    section: agreed('section', inLink, given),
    old: agreed('old', inLink, given),
    new: agreed('new', inLink, given),
    subject: agreed('subject', inLink, given),
    texts: hasOwnText && texts.length === 0 ? [text === '-' ? '-\n' : text] : texts,
  };
}
