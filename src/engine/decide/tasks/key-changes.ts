// Mail that changes the keyring. Its effects go through the commit like any others.
import fs from 'node:fs';
import path from 'node:path';
import { editedDictionary, readDictionary } from '../../../config/dictionary.js';
import { parseSigner } from '../../../config/names.js';
import { digest } from '../../../disk/digest.js';
import { ifPresent, readIfPresent } from '../../../disk/read.js';
import { InputError, LocalFault } from '../../../errors/failures.js';
import { type Reason, Rejection } from '../../../errors/reasons.js';
import type { MailedKey } from '../../../schemes/scheme.js';
import { type Invitation, invitationFileOf, readInvitation } from '../../../spool/state/invitations.js';
import type { Enrolment } from '../../open/message.js';
import type { Deciding, Task, Verdict } from '../context.js';
import type { Owner } from '../../../plan/effects.js';

async function mailedKeys({ keyring, now }: Deciding, data: Uint8Array): Promise<MailedKey[]> {
  try {
    return await keyring.openpgp.mailedKeys(data, now);
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    throw new Rejection(
      'malformed',
      'The mail holds no key that can be read.',
      'Make it with "moinspool key export --mime".',
    );
  }
}

/** In a file of its own, which the keyring merges: a recovery then cannot overwrite a later import. */
function addKey({ plan, keyring }: Deciding, { fingerprint, text }: MailedKey, owner: Owner): void {
  const file = path.join(keyring.plan.folder, `${fingerprint}.${digest(text).slice(0, 12)}.asc`);
  plan.write({ file: path.relative(plan.site.root, file), content: [Buffer.from(text)], owner });
  plan.endBatch();
}

function addUser({ plan, config }: Deciding, fingerprint: string, user: string, owner: Owner): void {
  const named = plan.site.path(config.settings.users_file);
  const file = fs.lstatSync(named, { throwIfNoEntry: false })?.isSymbolicLink()
    ? fs.realpathSync(named)
    : named;
  const sha256 = digest(readIfPresent(file) ?? '');
  // The file may be newer than the configuration by which the mail was judged.
  if (readDictionary(file).some(({ key }) => parseSigner(key) === fingerprint))
    throw new LocalFault(
      `${file} has just got a line for ${fingerprint}. The next run judges the mail by it.`,
    );
  const text = editedDictionary(file, [[fingerprint, user]]);
  const line = new RegExp(`^${fingerprint}: .*\r?\n(?![^])`, 'm').exec(text)?.[0] ?? '';
  const guard = { sha256, inserted: Buffer.byteLength(line) };
  const mode = ifPresent(() => fs.statSync(file).mode & 0o777);
  plan.write({ file: path.relative(plan.site.root, file), content: [Buffer.from(text)], owner, mode, guard });
}

/** A user's renewed or revoked copy of a key of their own, or of a held key that they revoked as its revoker. */
export function keyCopyTask(data: Uint8Array, deciding: Deciding): Task {
  return {
    needs: [],
    async carryOut({ author, owner }) {
      const keys = await mailedKeys(deciding, data);
      const { config, keyring } = deciding;
      const isTheirs = (fingerprint: string): boolean => config.users.get(fingerprint) === author.user;
      const maySend = ({ fingerprint, revokedBy }: MailedKey): boolean =>
        isTheirs(fingerprint) ||
        (keyring.has(fingerprint) &&
          revokedBy.flatMap((revoker) => keyring.openpgp.withPart(revoker)).some(isTheirs));
      if (!keys.every(maySend)) {
        const remedy = 'A new key needs an invitation from "moinspool key invite".';
        throw new Rejection(
          'not-permitted',
          `The user ${author.user} sent a key that is not one of theirs.`,
          remedy,
        );
      }
      for (const key of keys) addKey(deciding, key, owner);
      return { detail: `Merged the key ${keys.map((key) => key.fingerprint).join(', ')}.` };
    },
  };
}

const refusalsByState: Partial<Record<string, Reason>> = {
  expired: 'key-expired',
  revoked: 'key-revoked',
  weak: 'weak-signature',
  unusable: 'unsupported',
};

/** The secret is the authority here, and the encryption is what binds it to the key. */
export async function enrol(
  deciding: Deciding,
  enrolment: Enrolment,
  arrival: number,
  owner: Owner,
): Promise<Verdict> {
  const { plan, config, keyring } = deciding;
  const invalid = new Rejection(
    'not-permitted',
    'The secret is wrong, used up or expired.',
    'Ask for a new invitation.',
  );
  const invitation = readInvitation(plan.site, enrolment.secretDigest);
  if (!invitation) throw invalid;
  const [key, second] = await mailedKeys(deciding, enrolment.keys);
  if (!key || second)
    throw new Rejection('unsupported', 'An invitation is for exactly one key.', 'Export just that one.');
  const { fingerprint, state } = key;
  const { user, usedBy, onlyFor = fingerprint } = invitation;
  if (usedBy === fingerprint && enrolment.encrypted) return { status: 'duplicate', user };
  if (usedBy || onlyFor !== fingerprint || arrival > Date.parse(invitation.expires)) throw invalid;
  const record = (change: Partial<Invitation>): void => {
    const content = [Buffer.from(`${JSON.stringify({ ...invitation, ...change })}\n`)];
    plan.write({ file: invitationFileOf(enrolment.secretDigest), content, owner, mode: 0o600 });
    plan.endBatch();
  };
  if (!enrolment.encrypted) {
    record({ onlyFor });
    const detail =
      'The secret was sent unencrypted, and now serves only the key that it came with. Encrypt the bundle to the site.';
    return { status: 'rejected', reason: 'not-permitted', detail };
  }
  const refusal = refusalsByState[state];
  if (refusal)
    throw new Rejection(
      refusal,
      `The key ${fingerprint} is ${state}.`,
      'Enrol another key with the same secret.',
    );
  const holder = config.users.get(fingerprint);
  if ((holder ?? user) !== user || keyring.hasSecret(fingerprint)) {
    throw new Rejection(
      'not-permitted',
      `The key ${fingerprint} belongs to someone else here.`,
      'Enrol a key of your own with the same secret.',
    );
  }

  addKey(deciding, key, owner);
  if (holder === undefined) addUser(deciding, fingerprint, user, owner);
  record({ usedBy: fingerprint });
  return { status: 'applied', user, detail: `Enrolled the key ${fingerprint}.` };
}
