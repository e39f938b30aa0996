import { layout } from '../../config/layout.js';
import { readIfPresent } from '../../disk/read.js';
import { LocalFault } from '../../errors/failures.js';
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

function parseInvitation(text: string): Invitation | undefined {
  try {
    const parsed = JSON.parse(text) as Partial<Invitation>;
    const isWhole = typeof parsed.user === 'string' && Date.parse(parsed.expires ?? '') > 0;
    return isWhole ? (parsed as Invitation) : undefined;
  } catch {
    return undefined;
  }
}

export function readInvitation(site: Site, secretDigest: string): Invitation | undefined {
  const file = site.path(invitationFileOf(secretDigest));
  const data = readIfPresent(file);
  if (!data) return undefined;
  const invitation = parseInvitation(data.toString());
  if (invitation) return invitation;
  throw new LocalFault(
    `${file} is damaged. Remove it, and invite that user again with "moinspool key invite".`,
  );
}
