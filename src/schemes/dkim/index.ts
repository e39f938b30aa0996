// The row of a provider's signature (DKIM) in the table of schemes.
import { InputError } from '../../errors/failures.js';
import type { KeySet, Scheme } from '../row.js';
import { dkimOpener, VouchedAddresses } from './part.js';

const hasNoKey = (): Promise<never> =>
  Promise.reject(new InputError('An address that its provider vouches for has no key. Name a key.'));

export const dkimScheme: Scheme<KeySet, VouchedAddresses> = {
  name: 'dkim',
  // Microsoft signs it, but not the To that would let it name a page.
  protectsSubject: false,
  signsOnly: true,
  wording: {
    label: 'DKIM',
    noun: 'address',
    howToSign:
      "Send it again through your provider's own website, app or mail server, which sign it for you. If you did, ask whoever runs your mail system to turn on DKIM.",
    howToGetAnswers: 'Read the page in a browser, or give the administrator a key of your own.',
  },
  keptKeyEnding: 'txt',
  proofCheck: {
    endings: { proof: 'eml', key: 'txt' },
    steps: ({ proof, key, mail }) => ({
      commands: [
        `cp ${proof} ${mail}`,
        // Most signatures expire after a week, and dkimpy has no switch for an earlier date.
        `python3 -c 'import dkim; dkim.validate_signature_fields = lambda *_, **__: None\nkey = open("${key}", "rb").readlines()[1].strip()\nprint(dkim.verify(open("${mail}", "rb").read(), dnsfunc=lambda *_, **__: key))'`,
        `dig +short TXT "$(head -n 1 ${key})"`,
      ],
      result:
        'Python needs dkimpy, and should print “True”. dig should print the same key as the file holds, for as long as the provider publishes it.',
    }),
  },
  formOf: () => undefined,
  keyringPart: (plan) => new VouchedAddresses(plan),
  proofs: async () => (await import('./proofs.js')).proofs,
  keyTools: () =>
    Promise.resolve({
      read: hasNoKey,
      held: hasNoKey,
      exported: hasNoKey,
      imported: hasNoKey,
      opener: () => dkimOpener({ vouched: new Map(), dns: [] }),
    }),
};
