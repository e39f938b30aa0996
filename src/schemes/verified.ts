// From what each signature of a layer came to, to the verdict on the layer. Nothing else makes a `Verified`.
import { type Reason, Rejection } from '../errors/reasons.js';
import { compact } from '../mime/bytes.js';
import type { GoodSignature, Inside, Verified } from './scheme.js';

/** A signature that has passed every check, and exactly the bytes that it covers. */
export interface Match {
  content: Buffer;
  signature: GoodSignature;
}

/** Which refusal is reported when no signature is good. */
const precedence: Reason[] = [
  'bad-signature',
  'key-revoked',
  'key-expired',
  'weak-signature',
  'too-old',
  'missing-date',
  'unsupported',
];

/** One good signature is enough: anyone can add a bad one. Without any, `unverified` is what is inside. */
export function verdictOn(results: readonly (Match | Rejection)[], unverified: Buffer): Inside {
  const matches = results.filter((result): result is Match => !(result instanceof Rejection));
  const content = matches[0]?.content;
  if (!content) {
    const refusals = results.filter((result) => result instanceof Rejection);
    const [gravest] = precedence.flatMap((reason) => refusals.filter((one) => one.reason === reason));
    const verdict = gravest ?? refusals[0] ?? new Rejection('bad-signature', 'The signature cannot be read.');
    return { content: unverified, verdict };
  }
  const [signatures, twins]: [GoodSignature[], GoodSignature[]] = [[], []];
  for (const match of matches) (match.content.equals(content) ? signatures : twins).push(match.signature);
  const verdict = { content: compact(content), signatures, twins } as unknown as Verified;
  return { content: verdict.content, verdict };
}
