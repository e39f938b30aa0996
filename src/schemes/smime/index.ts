// S/MIME's row in the table of schemes.
import { holdsCertificates, howToSend } from './certificates/recognise.js';
import type { Scheme } from '../row.js';
import type { Opened } from './certificates/file.js';
import { cmsFormOf } from './forms.js';
import { PinnedCertificates } from './keyring/part.js';

export const smimeScheme: Scheme<Opened, PinnedCertificates> = {
  name: 'smime',
  protectsSubject: false,
  // As on most smartcards.
  hasPairedKeys: true,
  wording: {
    label: 'S/MIME',
    noun: 'certificate',
    howToSign:
      'Send it again, signed with your S/MIME certificate. In Outlook, choose Options and then Sign while you write. In Apple Mail, turn on the seal beside the Subject. On an iPhone, turn on Sign in the advanced settings of the mail account. Encrypting alone is not enough.',
    howToGetAnswers: 'Ask the administrator to admit your certificate for encryption too.',
    howToSend,
    howToRenew: ({ secret, site }) =>
      secret
        ? `Import a new one with "moinspool key import${site ? ' --site-key' : ''}", or make one with "moinspool key generate --smime".`
        : 'Ask its owner for a mail that is signed with the new one, and admit that with "moinspool key import --from-rejected".',
  },
  siteKey: {
    pointer: 'site-certificate',
    mustBeOne:
      "The site's certificate must be one, with its private key. Name a PKCS #12 file, or PEM files of both.",
    optional: {
      toAdministrator:
        'The site has no S/MIME certificate, so its answers to users who have one go unsigned, and they cannot encrypt to it. Run "moinspool key generate --smime".',
      toUser:
        'The wiki has no S/MIME certificate, so you cannot encrypt a reply. Whatever you quote in it can be read on its way.',
    },
  },
  keyFiles: {
    endings: ['pem', 'crt', 'cer', 'der', 'p7b', 'p7c'],
    mediaTypes: /^application\/(?:pkix-cert|x-x509-\w+-cert|x-pem-file)$/,
    // Those that `key import` wrote. No revocation is lost with any other.
    isNeeded: (name) => /(?:^|\/)[0-9A-F]{64}\.pem$/.test(name),
    recognises: holdsCertificates,
    index: async (...file) => ({
      keys: (await import('./keyring/held-file.js')).indexCertificates(...file),
      revokes: [],
    }),
  },
  keptKeyEnding: 'der',
  proofCheck: {
    endings: { proof: 'eml', key: 'pem' },
    steps: ({ proof, key, mail }) => ({
      commands: [
        `openssl cms -verify -in ${proof} -certfile ${key} -nointern -noverify > ${mail}`,
        `openssl x509 -in ${key} -noout -fingerprint -sha256`,
      ],
      result: 'openssl should say “Verification successful”, and then that fingerprint.',
    }),
  },
  formOf: cmsFormOf,
  isEncrypted: (entity) => cmsFormOf(entity)?.isEncrypted ?? false,
  keyringPart: (plan, passphrase) => new PinnedCertificates('smime', plan, passphrase),
  proofs: async () => (await import('./proofs.js')).proofs,
  keyTools: async () => (await import('./key-tools.js')).keyTools,
};
