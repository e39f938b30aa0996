// What <#secure> asks for.
import { InputError } from '../../errors/failures.js';
import { buildText } from '../../mime/build.js';
import { concat, toCrlf, toLf } from '../../mime/bytes.js';
import { clearsign, signEntity, wrapEncrypted } from '../../schemes/openpgp/mail/pgp-mime.js';
import { encryptTo } from '../../schemes/openpgp/mail/seal.js';
import * as smime from '../../schemes/smime/seal.js';
import type { Draft } from '../draft/draft.js';
import { encodeFields } from '../draft/encode-fields.js';
import { finderFor } from '../keys/openpgp.js';
import { certificateIn, findFile, identityIn, requireFile } from '../keys/smime.js';
import type { MmlNode, Secure } from '../mml/tags.js';
import type { ComposeOptions } from '../options.js';

export interface Unsecured {
  /** Without Bcc and Fcc. */
  draft: Draft;
  nodes: readonly MmlNode[];
  entity: Buffer;
  from: string;
}

/** Who can read a copy. With `isHidden`, the encryption does not say who that is. */
interface Audience {
  addresses: readonly string[];
  isHidden?: boolean;
}

/** Gives the finished message for an audience. The signature is made once, and is the same in every copy. */
export type Seal = (audience: Audience) => Promise<Buffer>;

const siteField = /^update-/i;

export function wholeMessage(draft: Draft, entity: Buffer): Buffer {
  return toLf(concat(encodeFields(draft.fields), 'MIME-Version: 1.0\r\n', entity));
}

/** The page, the action and the words of a change stay inside; a mail system needs none of them. */
function outside({ draft }: Unsecured, entity: Buffer): Buffer {
  const inside = draft.fields.filter(([name]) => siteField.test(name));
  return wholeMessage(draft.with(Object.fromEntries(inside.map(([name]) => [name, undefined]))), entity);
}

function inlineText({ draft, nodes }: Unsecured): string {
  const [only, second] = nodes;
  if (second ?? (only && (only.kind !== 'part' || !only.isTyped))) {
    throw new InputError(
      'method=pgp covers one plain text, so other parts would go unprotected. Use method=pgpmime.',
    );
  }
  const acting = draft.fields.filter(
    ([name, value]) => value !== '' && (siteField.test(name) || /^(?:supersedes|control)$/i.test(name)),
  );
  // A site takes lines for headers only beside one that it knows for certain.
  const lines = acting.some(([name]) => !siteField.test(name))
    ? [...acting, ['Message-ID', draft.get('Message-ID') ?? '']]
    : acting;
  return `${lines.map((field) => `${field.join(': ')}\n`).join('')}${lines.length > 0 ? '\n' : ''}${only?.kind === 'part' ? only.text : ''}`;
}

async function withOpenpgp(message: Unsecured, secure: Secure, options: ComposeOptions): Promise<Seal> {
  const keys = await finderFor(options);
  const sender = secure.sender ?? message.from;
  const sign = secure.sign ? await keys.signer(sender) : undefined;
  const isInline = secure.method === 'pgp';
  let content = isInline
    ? toCrlf(Buffer.from(inlineText(message)))
    : concat(encodeFields(message.draft.fields), message.entity);
  if (sign) content = isInline ? await clearsign(content, sign) : await signEntity('', content, sign);
  if (!secure.encrypt)
    return () => Promise.resolve(outside(message, isInline ? buildText('', String(content)) : content));
  // To oneself too, where that can be, so that a filed copy can be read.
  const own = await keys.recipient(sender).catch(() => undefined);
  return async ({ addresses, isHidden }) => {
    const readers = await Promise.all(
      (secure.recipients ?? addresses).map((address) => keys.recipient(address)),
    );
    const armored = await encryptTo(own ? [...readers, own] : readers, Date.now(), isHidden)(content);
    return outside(message, isInline ? buildText('', armored) : wrapEncrypted('', armored));
  };
}

async function withSmime(message: Unsecured, secure: Secure, options: ComposeOptions): Promise<Seal> {
  const [folder, sender] = [options.preferences?.smimeFolder, secure.sender ?? message.from];
  const own = secure.sign ? requireFile(sender, folder, secure.keyfile) : undefined;
  const identity = own && (await identityIn(own, options));
  const plain = concat(encodeFields(message.draft.fields), message.entity);
  const content = identity ? smime.signEntity('', plain, identity, Date.now()) : plain;
  return async ({ addresses }) => {
    if (!secure.encrypt) return outside(message, content);
    const named = secure.certfiles.map((file) => requireFile('', undefined, file));
    const byAddress = secure.recipients ?? (named.length > 0 ? [] : addresses);
    const readers = [...named, ...byAddress.map((address) => requireFile(address, folder))];
    const self = own ?? findFile(sender, folder);
    const certificates = [...new Set(self ? [...readers, self] : readers)].map(certificateIn);
    return outside(message, await smime.encryptEntity('', content, certificates));
  };
}

export async function sealFor(
  message: Unsecured | Buffer,
  secure: Secure | undefined,
  options: ComposeOptions,
): Promise<Seal> {
  if (Buffer.isBuffer(message)) return () => Promise.resolve(message);
  if (!secure) return () => Promise.resolve(wholeMessage(message.draft, message.entity));
  return (secure.method === 'smime' ? withSmime : withOpenpgp)(message, secure, options);
}
