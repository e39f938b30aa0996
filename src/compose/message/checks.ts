import { InputError } from '../../errors/failures.js';
import { sendableAddress } from '../../transport/sender/mailto-link.js';
import type { Draft } from '../draft/draft.js';
import { mailboxesIn } from '../draft/mailboxes.js';
import { forwardRules, withoutSignature } from '../draft/quoting.js';
import type { MmlNode } from '../mml/tags.js';
import { type CheckName, checkNames, type Preferences } from '../options.js';

export interface Candidate {
  draft: Draft;
  nodes: readonly MmlNode[];
  /** Its bytes before any signature or encryption. */
  size: number;
  preferences: Preferences;
}

/** What the user wrote outside any tag, without a message that is forwarded in the text. */
function typedText({ nodes }: Candidate): string {
  const text = nodes.map((node) => (node.kind === 'part' && node.isTyped ? node.text : '')).join('');
  const [start, end] = [text.indexOf(forwardRules.start), text.lastIndexOf(forwardRules.end)];
  return start >= 0 && end > start
    ? `${text.slice(0, start)}(forwarded)${text.slice(end + forwardRules.end.length)}`
    : text;
}

const ownLines = (candidate: Candidate): string[] =>
  withoutSignature(typedText(candidate))
    .split('\n')
    .filter((line) => line.trim() !== '');
const hasOnlyText = ({ nodes }: Candidate): boolean =>
  nodes.every((node) => node.kind === 'part' && node.isTyped);

/** A page update is piped to a site, and is as long, as bare and as untitled as its page needs. */
const isForPage = ({ draft }: Candidate): boolean => draft.get('Update-Page') !== undefined;

function areAddresses(values: string[]): boolean {
  const mailboxes = mailboxesIn(values);
  return mailboxes.length > 0 && mailboxes.every(({ address }) => sendableAddress(address));
}

const repeatable = /^(?:x-.*|fcc|comments|keywords|received)$/;
const groupList = /^[a-z0-9][\w+-]*(?:\.[\w+-]+)*(?:, ?[a-z0-9][\w+-]*(?:\.[\w+-]+)*)*$/i;

/** Each gives what is wrong, or nothing. */
const checks: Record<CheckName, (candidate: Candidate) => string | false | undefined> = {
  recipients: (candidate) =>
    !isForPage(candidate) &&
    ['To', 'Cc', 'Bcc', 'Newsgroups'].every((name) => !candidate.draft.get(name)) &&
    'There is no To, Cc, Bcc or Newsgroups.',
  subject: (candidate) => !isForPage(candidate) && !candidate.draft.get('Subject') && 'The subject is empty.',
  empty: (candidate) => hasOnlyText(candidate) && ownLines(candidate).length === 0 && 'The body is empty.',
  'quoted-only'(candidate) {
    const lines = ownLines(candidate);
    const added = lines.filter(
      (line, index) => !line.startsWith('>') && !(line.endsWith(':') && lines[index + 1]?.startsWith('>')),
    );
    return (
      hasOnlyText(candidate) && lines.length > 0 && added.length === 0 && 'The body holds only quoted text.'
    );
  },
  'repeated-headers'({ draft }) {
    const [name] =
      draft.fields.find(([key]) => !repeatable.test(key.toLowerCase()) && draft.all(key).length > 1) ?? [];
    return name && `There are several ${name} headers.`;
  },
  from: ({ draft }) =>
    !(areAddresses(draft.all('From')) && mailboxesIn(draft.all('From')).length === 1) &&
    'From is not one mail address.',
  'reply-to': ({ draft }) =>
    draft.get('Reply-To') &&
    !areAddresses(draft.all('Reply-To')) &&
    'Reply-To is not a list of mail addresses.',
  'message-id': ({ draft }) =>
    !/^<[!-;=?A-~]+@[!-;=?A-~]+>$/.test(draft.get('Message-ID') ?? '') &&
    'Message-ID is not like <unique@example.org>.',
  newsgroups({ draft }) {
    const isBad = (value: string): boolean =>
      !groupList.test(value) || new Set(value.split(/, ?/)).size < value.split(',').length;
    const name = ['Newsgroups', 'Followup-To'].find((key) => draft.all(key).some(isBad));
    return name && `${name} is not a list of different groups with commas between them.`;
  },
  'control-chars': (candidate) =>
    /[^\P{Cc}\t\n\f]/u.test(typedText(candidate) + candidate.draft.fields.flat().join()) &&
    'The headers or the text hold a control character.',
  'long-lines'(candidate) {
    // A quotation, its citation line or a URL cannot be helped.
    const isLong = (line: string): boolean =>
      !line.startsWith('>') && (line.length > 998 || (line.length > 79 && /\S\s+\S/.test(line)));
    return (
      !isForPage(candidate) &&
      ownLines(candidate).some((line) => isLong(line) && !line.endsWith(' wrote:')) &&
      'A line has more than 79 characters.'
    );
  },
  signature(candidate) {
    const text = typedText(candidate);
    return (
      text.slice(withoutSignature(text).length).trimEnd().split('\n').length > 5 &&
      'The signature has more than 4 lines.'
    );
  },
  size: ({ size, preferences: { maxSize = 25 * 2 ** 20 } }) =>
    size > maxSize && `The message has ${size} bytes, and max_size is ${maxSize}.`,
};

/** Throws one error that names every check that fails. */
export function runChecks(candidate: Candidate): void {
  const failed = checkNames.flatMap((name) => {
    const problem = !candidate.preferences.skipChecks?.includes(name) && checks[name](candidate);
    return problem ? [{ name, problem }] : [];
  });
  if (failed.length === 0) return;
  const problems = failed.map(({ name, problem }) => `${problem} (${name})`).join(' ');
  throw new InputError(
    `${problems} Mend the draft, or pass --skip ${failed.map(({ name }) => name).join(',')}.`,
  );
}
