// A replay ID is a hash of the signed content, so it would confirm a guess. A mail that goes gets another line.
import { digest } from '../../disk/digest.js';
import { readIfPresent } from '../../disk/read.js';
import type { Plan } from '../../plan/plan.js';
import type { GoodSignature } from '../../schemes/scheme.js';
import { copyIdOf } from '../decide/copies.js';
import { redactedIdOf, replayFileOf } from '../decide/replay-record.js';
import { replayIdOf } from '../open/message.js';

export type SignedMail = Pick<GoodSignature, 'signer' | 'keyName' | 'signedAt' | 'marks'> & {
  contentDigest: string;
};

export function forgetContents(plan: Plan, mails: readonly SignedMail[]): void {
  const shards = new Map<string, Map<string, string>>();
  for (const mail of mails) {
    const file = replayFileOf('', mail.signedAt);
    const text = shards.has(file) ? '' : (readIfPresent(plan.site.path(file))?.toString() ?? '');
    const lines =
      shards.get(file) ?? new Map(text.match(/.+\n/g)?.map((line) => [line.slice(0, 64), line] as const));
    const digests = mail.marks ? [] : [mail.contentDigest];
    while (mail.marks && lines.delete(copyIdOf(digests.length, mail, mail.marks)))
      digests.push(copyIdOf(digests.length, mail, mail.marks));
    for (const contentDigest of digests) {
      const id = replayIdOf({ contentDigest }, mail);
      if (!lines.delete(id)) continue;
      lines.delete(digest(`receipt applied ${id}`));
      lines.set(redactedIdOf(id, mail), `${redactedIdOf(id, mail)}\n`);
    }
    if (lines.size > 0) shards.set(file, lines);
  }
  for (const [file, lines] of shards)
    plan.write({ file, content: [Buffer.from([...lines.values()].join(''))], mode: 0o660 });
}
