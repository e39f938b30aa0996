import { randomBytes } from 'node:crypto';
import { layout } from '../../config/layout.js';
import { makeFolder, replaceFile } from '../../disk/write.js';
import { digestOfSecret } from '../../protocol/key-mail.js';
import type { Site } from '../../site/site.js';
import { type Invitation, invitationFileOf } from '../../spool/state/invitations.js';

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
