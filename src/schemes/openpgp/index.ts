// OpenPGP's row in the table of schemes.
import { asBuffer } from '../../mime/bytes.js';
import { savedText } from '../saved-text.js';
import type { Scheme } from '../row.js';
import type { Proofs } from '../scheme.js';
import { OpenPgpKeys } from './keyring/part.js';
import type { KeyFile } from './keys/key.js';
import { formOf } from './mail/forms.js';
import { keepSigned, signedPackets } from './mail/pgp-mime.js';

const kept = () => import('./proofs.js');

/** Everyday mail is kept without openpgp. */
const proofs: Proofs = {
  proofOf: (content, { packet }) => signedPackets(content, [packet]),
  asMail: (head, content, { packet }, charset) => keepSigned(head, content, [packet], charset),
  proofChecker: async (...what) => (await kept()).proofChecker(...what),
  contentOf: async (proof) => (await kept()).contentOf(proof),
  evidenceAsText: async (...what) => (await kept()).evidenceAsText(...what),
  primaryUserId: async (...what) => (await kept()).primaryUserId(...what),
};

export const openPgpScheme: Scheme<KeyFile, OpenPgpKeys> = {
  name: 'openpgp',
  protectsSubject: true,
  wording: {
    label: 'OpenPGP',
    noun: 'key',
    howToSign:
      'Send it again, signed with your OpenPGP key. In Thunderbird, open the OpenPGP menu of the window in which you write, and tick "Digitally Sign". Encrypting alone is not enough.',
    howToGetAnswers: 'Add an encryption subkey, and have the site import the key again.',
    howToRenew: ({ secret, site }) =>
      secret
        ? `Extend it with GnuPG and import it again, or replace it by "moinspool key generate${site ? ' --site-key' : ''}".`
        : 'Ask its owner to extend it, and import it again.',
  },
  siteKey: {
    pointer: 'site',
    mustBeOne:
      'The site\'s key must be one secret key. Export just that one, with "gpg --export-secret-keys FINGERPRINT".',
  },
  keyFiles: {
    endings: ['asc', 'gpg', 'pgp', 'key', 'pub', 'rev'],
    mediaTypes: /^application\/pgp-keys$/,
    // Any of them might hold a revocation.
    isNeeded: () => true,
    recognises: (data) => savedText(asBuffer(data)).includes('-----BEGIN PGP '),
    index: async (...file) => (await import('./keyring/held-file.js')).indexHeldFile(...file),
  },
  keptKeyEnding: 'gpg',
  proofCheck: {
    endings: { proof: 'asc', key: 'asc' },
    // Only a version 6 key has so long a fingerprint.
    steps: ({ proof, key, mail }, signer) =>
      signer.length > 40
        ? {
            commands: [`moinspool verify ${key} < ${proof} > ${mail}`],
            result:
              'GnuPG cannot read this key, which is of version 6. moinspool on your own computer can, with no site, and should say “Good signature” with that fingerprint.',
          }
        : {
            commands: [`gpg --import ${key}`, `gpg --decrypt ${proof} > ${mail}`],
            result: 'gpg should say “Good signature” with that fingerprint.',
          },
  },
  formOf,
  isEncrypted: ({ type }) => type === 'multipart/encrypted',
  keyringPart: (...what) => new OpenPgpKeys(...what),
  proofs: () => Promise.resolve(proofs),
  keyTools: async () => (await import('./key-tools.js')).keyTools,
};
