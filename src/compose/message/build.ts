// From a draft to the finished message.
import { InputError } from '../../errors/failures.js';
import { asciiAddress } from '../../mime/addresses.js';
import { sendableAddress } from '../../transport/sender/mailto-link.js';
import { Draft } from '../draft/draft.js';
import { mailboxesIn, withoutRepeats } from '../draft/mailboxes.js';
import type { Secure } from '../methods/method.js';
import { entityOf } from '../mml/entity.js';
import { parseMml } from '../mml/tags.js';
import type { ComposeOptions } from '../options.js';
import { runChecks } from './checks.js';
import { completed, withHashcash } from './complete.js';
import { readResend } from './resend.js';
import { sealFor, type Unsecured } from './secure.js';

/** A checked draft: whom it is for, and its content, which is either still to be secured or finished already. */
export interface Prepared {
  from: string;
  /** To and Cc, and Bcc: addresses in ASCII, or the names of a site's recipients. */
  open: string[];
  blind: string[];
  isNews: boolean;
  fcc: string[];
  secure?: Secure;
  content: Unsecured | Buffer;
}

function addressing(draft: Draft, prefix: string): Pick<Prepared, 'from' | 'open' | 'blind'> {
  const listed = (...names: string[]): string[] =>
    withoutRepeats(mailboxesIn(names.flatMap((name) => draft.all(prefix + name)))).map(({ address }) =>
      asciiAddress(address),
    );
  const open = listed('To', 'Cc');
  return { from: listed('From')[0] ?? '', open, blind: listed('To', 'Cc', 'Bcc').slice(open.length) };
}

export async function prepare(data: Buffer, { preferences = {} }: ComposeOptions): Promise<Prepared> {
  const resend = readResend(data, preferences);
  if (resend) {
    const found = addressing(resend.resent, 'Resent-');
    if (!sendableAddress(found.from)) throw new InputError('Resent-From is not a mail address. Fill it in.');
    if (found.open.length + found.blind.length === 0)
      throw new InputError('There is no Resent-To. Fill it in.');
    return { ...found, isNews: false, fcc: [], content: resend.message };
  }
  const whole = completed(Draft.parse(data), preferences);
  const { nodes, secure } = parseMml(whole.body);
  const entity = await entityOf(nodes);
  runChecks({ draft: whole, nodes, size: entity.length, preferences });
  const found = addressing(whole, '');
  const groups = whole.get('Newsgroups')?.replaceAll(' ', '');
  if (groups && secure?.encrypt)
    throw new InputError('An article cannot be encrypted to its readers. Use mode=sign, or send it as mail.');
  const draft = withHashcash(
    whole.with({ Bcc: undefined, Fcc: undefined, Newsgroups: groups }),
    preferences.hashcash,
  );
  return {
    ...found,
    isNews: groups !== undefined,
    fcc: whole.all('Fcc'),
    secure,
    content: { draft, nodes, entity, from: found.from },
  };
}

/** Throws if the encryption would tell the other readers of a Bcc. */
export function requireBlind({ secure, blind }: Prepared, isOneCopy: boolean): void {
  const refusal = secure?.encrypt && blind.length > 0 && secure.method.refusalOfBcc?.(secure, isOneCopy);
  if (refusal) throw new InputError(refusal);
}

/** One message that all recipients can read. If there is a Bcc, it names none of them. */
export async function buildForAll(prepared: Prepared, options: ComposeOptions): Promise<Buffer> {
  const { content, secure, open, blind } = prepared;
  requireBlind(prepared, true);
  if (secure?.encrypt && !secure.recipients && open.length + blind.length + secure.certfiles.length === 0)
    throw new InputError('There is nobody to encrypt to. Add a To header.');
  return (await sealFor(content, secure, options))([...open, ...blind], blind.length > 0);
}
