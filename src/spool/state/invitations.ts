import { layout } from '../../config/layout.js';
import { readIfPresent } from '../../disk/read.js';
import { LocalFault, orUndefined } from '../../errors/failures.js';
import type { Site } from '../../site/site.js';

export interface Invitation {
  user: string;
  /** ISO 8601. */
  expires: string;
  /** The key that its secret came with unencrypted. Others may have read it, so it serves no other key. */
  onlyFor?: string;
  /** The fingerprint of the key that it has enrolled. */
  usedBy?: string;
}

export function invitationFileOf(secretDigest: string): string {
  return `${layout.invitations}/${secretDigest}.json`;
}

export function readInvitation(site: Site, secretDigest: string): Invitation | undefined {
  const file = site.path(invitationFileOf(secretDigest));
  const data = readIfPresent(file);
  if (!data) return undefined;
  const parsed = orUndefined(() => JSON.parse(data.toString()) as Invitation | null);
  if (typeof parsed?.user === 'string' && Date.parse(parsed.expires) > 0) return parsed;
  throw new LocalFault(
    `${file} is damaged. Remove it, and invite that user again with "moinspool key invite".`,
  );
}
