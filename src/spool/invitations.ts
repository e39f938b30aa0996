import { randomBytes } from 'node:crypto';
import { layout } from '../config/layout.js';
import { makeFolder, readIfPresent, replaceFile } from '../disk/write.js';
import { digestOfSecret } from '../protocol/key-mail.js';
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

/** Gives the secret, of which only the hash is kept. */
export function invite(site: Site, user: string, lifetime: number): Invitation & { secret: string } {
  const secret = randomBytes(16)
    .toString('hex')
    .replace(/.{8}(?!$)/g, '$&-');
  const invitation = { user, expires: new Date(site.now() + lifetime).toISOString() };
  makeFolder(site.path(layout.invitations));
  replaceFile(site.path(invitationFileOf(digestOfSecret(secret))), `${JSON.stringify(invitation)}\n`, 0o600);
  return { ...invitation, secret };
}
