// OpenPGP for a site: the quick way first, and openpgp, loaded only then, for whatever that leaves.
import { undecryptable } from '../../../errors/reasons.js';
import { compact, CR, LF, type Free } from '../../../mime/bytes.js';
import type { Limits } from '../../../mime/limits.js';
import type { Inside, Opener } from '../../scheme.js';
import { verdictOn } from '../../verified.js';
import type { KeyCards } from '../keyring/cards.js';
import { type Form, formOf, forwardedFormOf } from '../mail/forms.js';
import type { KeySource } from '../keys/source.js';
import { contentsOf, onlySignatureIn } from './message.js';
import { readSignature } from './signature.js';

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
  keys: KeyCards,
  now: number,
): Promise<Inside | undefined> {
  const signature = readSignature(packet);
  const signer = signature && (await keys.signer(signature.keyId, now));
  if (!signer) return undefined;
  const { signedAt, intendedFor, isText } = signature;
  const isJudged = signedAt >= signer.from && signedAt < signer.until;
  if (!isJudged || (isText && !isPlainText(content)) || !signer.verify(signature, content)) return undefined;
  const good = { signedAt, packet: compact(packet), ...signer.identity };
  return verdictOn(
    [{ content, signature: intendedFor.length > 0 ? { ...good, intendedFor } : good }],
    content,
  );
}

/** Undefined means "not mine". */
export async function peelQuickly(
  form: Form,
  keys: KeyCards,
  limits: Limits,
  now: number,
  free?: Free,
): Promise<(Inside & { wasEncrypted?: boolean }) | undefined> {
  if (form.kind === 'signed') {
    const [[content], packet] = [form.readings, onlySignatureIn(form.signature, limits)];
    return content && packet && verified(content, packet, keys, now);
  }
  free?.(form.entity.raw, form.packets);
  const contents = await contentsOf(form.packets, limits, (keyId) => keys.unwrapper(keyId, now), free);
  if (!contents?.signature) return contents;
  const inside = await verified(contents.content, contents.signature, keys, now);
  return inside && { wasEncrypted: contents.wasEncrypted, ...inside };
}

export function quickOpener(quick: KeyCards, held: KeySource): Opener<Form> {
  const thorough = async () => (await import('../mail/peel.js')).openPgpOpener(held);
  return {
    scheme: 'openpgp',
    formOf,
    forwardedFormOf,
    async peel(form, limits, now, seen) {
      const inside = await peelQuickly(form, quick, limits, now, seen.free);
      seen.encrypted ||= inside?.wasEncrypted ?? false;
      // The packets may now hold deciphered bytes that failed their check. How long a second look at them took would
      // tell a stranger what they are.
      if (!inside && seen.free && form.kind === 'packets') throw undecryptable();
      return inside ?? (await thorough()).peel(form, limits, now, seen);
    },
    strip: async (form, limits) => (await thorough()).strip(form, limits),
    withMailedKeys: async (data, now) => (await thorough()).withMailedKeys(data, now),
  };
}
