import { layout } from '../config/layout.js';
import { readIfPresent } from '../disk/read.js';
import type { Site } from '../site/site.js';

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
  const data = readIfPresent(site.path(invitationFileOf(secretDigest)));
  return data && (JSON.parse(data.toString()) as Invitation);
}

