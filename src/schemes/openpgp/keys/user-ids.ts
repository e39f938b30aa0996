// A merged key keeps every user ID that it ever had. Of what its owner said, the newest word must count.
import type * as openpgp from 'openpgp';
import { holds } from './mended-packets.js';

type Signatures = readonly openpgp.SignaturePacket[];

async function newestGood(
  key: openpgp.Key,
  { userID }: openpgp.User,
  signatures: Signatures,
): Promise<openpgp.SignaturePacket | undefined> {
  for (const signature of signatures.toSorted((a, b) => Number(b.created) - Number(a.created)))
    if (await holds(signature, key.keyPacket, { key: key.keyPacket, userID })) return signature;
  return undefined;
}

/**
 * openpgp takes a key's expiry from the user ID that is marked as primary, however old the mark, and holds a
 * user ID revoked for ever. This lets a later self-signature overrule both. It changes `key`.
 */
export async function preferNewestSelfSignatures(key: openpgp.Key): Promise<void> {
  const users = key.users.filter(({ userID }) => userID);
  if (users.length < 2 && !users[0]?.revocationSignatures.length) return;
  const current: openpgp.SignaturePacket[] = [];
  for (const user of users) {
    const newest = await newestGood(key, user, user.selfCertifications);
    if (!newest) continue;
    user.revocationSignatures = user.revocationSignatures.filter(
      ({ created }) => Number(created) >= Number(newest.created),
    );
    if (newest.keyFlags && !(await newestGood(key, user, user.revocationSignatures))) current.push(newest);
  }
  const [latest] = current.toSorted((a, b) => Number(b.created) - Number(a.created));
  for (const signature of current) {
    const isOverruled =
      Number(signature.created) < Number(latest?.created) &&
      (signature.keyExpirationTime ?? 0) !== (latest?.keyExpirationTime ?? 0);
    if (isOverruled) signature.isPrimaryUserID = false;
  }
}
