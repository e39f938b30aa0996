// OpenPGP for a site: the quick way first, and openpgp, loaded only then, for whatever that leaves.
import { undecryptable } from '../../../errors/reasons.js';
import { compact, CR, LF, type Free } from '../../../mime/bytes.js';
import type { Limits } from '../../../mime/limits.js';
import type { GoodSignature, Inside, Opener, Verified } from '../../scheme.js';
import { type Form, formOf, forwardedFormOf } from '../mail/forms.js';
import type { KeySource } from '../keys/source.js';
import { contentsOf, onlySignatureIn, outlineOf } from './message.js';
import type { Unwrap } from './session-key.js';
import { readSignature, type Verify } from './signature.js';

/** What openpgp has said of a key. It holds no secret. */
export interface KeyCard {
  /** The span of time in which its answers stay the same. */
  from: number;
  until: number;
  userId: string;
  /** The public key, in base64. */
  key: string;
  /** Those that it vouches for, unless only openpgp can tell. */
  addresses?: string[];
  /** The packets of the key and subkeys whose signatures count, in base64. */
  signers: string[];
  /** The fingerprints of those that may decrypt. */
  decrypters: string[];
}

export interface QuickSigner extends Pick<KeyCard, 'from' | 'until'> {
  identity: Omit<GoodSignature, 'signedAt' | 'packet' | 'intendedFor'>;
  verify: Verify;
}

/** Each gives undefined for a key that the quick way may not or cannot use. Neither ever fails. */
export interface QuickKeys {
  signer(keyId: string, now: number): Promise<QuickSigner | undefined>;
  unwrapper(keyId: string, now: number): Promise<Unwrap | undefined>;
}

/** gpg cuts a line of text short at about 20,000 bytes. */
const longestLine = 19_000;

/** Under a text signature, programs differ in how they read a lone CR or LF, a NUL, and a very long line. */
function isPlainText(content: Buffer): boolean {
  for (let at = content.indexOf(CR); at >= 0; at = content.indexOf(CR, at + 1))
    if (content[at + 1] !== LF) return false;
  let start = 0;
  for (let at = content.indexOf(LF); at >= 0; at = content.indexOf(LF, (start = at + 1)))
    if (content[at - 1] !== CR || at - start > longestLine) return false;
  return content.length - start <= longestLine && !content.includes(0);
}

async function verified(
  content: Buffer,
  packet: Buffer,
  keys: QuickKeys,
  now: number,
): Promise<Inside | undefined> {
  const signature = readSignature(packet);
  const signer = signature && (await keys.signer(signature.keyId, now));
  if (!signer) return undefined;
  const { signedAt, intendedFor, isText } = signature;
  const isJudged = signedAt >= signer.from && signedAt < signer.until;
  if (!isJudged || (isText && !isPlainText(content)) || !signer.verify(signature, content)) return undefined;
  const good = {
    ...signer.identity,
    signedAt,
    packet: compact(packet),
    ...(intendedFor.length > 0 && { intendedFor }),
  };
  const verdict = { content: compact(content), signatures: [good], twins: [] } as unknown as Verified;
  return { content: verdict.content, verdict };
}

/** Undefined means "not mine". */
export async function peelQuickly(
  form: Form,
  keys: QuickKeys,
  limits: Limits,
  now: number,
  free?: Free,
): Promise<(Inside & { wasEncrypted?: boolean }) | undefined> {
  if (form.kind === 'signed') {
    const [[content], packet] = [form.readings, onlySignatureIn(form.signature, limits)];
    return content && packet && verified(content, packet, keys, now);
  }
  free?.(form.entity.raw, form.packets);
  const outline = outlineOf(form.packets, limits, free);
  if (!outline) return undefined;
  let recipient: { unwrap: Unwrap; sessionKey: Buffer } | undefined;
  for (const [keyId, sessionKey] of outline.wrapped ?? []) {
    const unwrap = await keys.unwrapper(keyId, now);
    if (unwrap) recipient ??= { unwrap, sessionKey };
  }
  const contents = contentsOf(outline, limits, recipient, free);
  const inside = contents?.signature
    ? await verified(contents.content, contents.signature, keys, now)
    : contents;
  return inside && { ...inside, wasEncrypted: outline.wrapped !== undefined };
}

const thorough = () => import('../mail/peel.js');

export function quickOpener(quick: QuickKeys, held: KeySource): Opener<Form> {
  return {
    formOf,
    forwardedFormOf,
    async peel(form, limits, now, seen) {
      const inside = await peelQuickly(form, quick, limits, now, seen.free);
      seen.encrypted ||= inside?.wasEncrypted ?? false;
      // The packets may now hold deciphered bytes that failed their check. How long a second look at them took would
      // tell a stranger what they are.
      if (!inside && seen.free && form.kind === 'packets') throw undecryptable();
      return inside ?? (await thorough()).peel(form, held, limits, now, seen);
    },
    strip: async (form, limits) => (await thorough()).strip(form, held, limits),
    withMailedKeys: async (data, now) => (await thorough()).withMailedKeys(held, data, now),
  };
}
