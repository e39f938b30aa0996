import { createHash } from 'node:crypto';
import { InputError } from '../../errors/failures.js';
import { orNothing, SignerRefusal } from '../refusals.js';
import type { KeyTools } from '../row.js';
import { ifReadable } from './asn1/ber.js';
import type { Certificate } from './certificates/certificate.js';
import {
  certificateAsText,
  identityAsText,
  openCertificateFiles,
  type Opened,
  readCertificateFile,
} from './certificates/file.js';
import { generateIdentity } from './certificates/generate.js';
import { statusOfCertificate } from './certificates/status.js';
import type { PinnedCertificates } from './keyring/part.js';
import { smimeOpener } from './opener.js';
import { readSignedData } from './signed-data.js';
import { carriedIn } from './verify.js';

/** Each is tried by opening the mail again. */
const mostCarried = 16;

const alone = (certificate: Certificate): Opened => ({ certificates: [certificate], identities: [] });

/** Nothing vouches for a signer's second certificate, so it must at least be one that cannot sign. */
function isPartnerOf(signer: Certificate, { mayEncrypt, maySign, issuer, addresses }: Certificate): boolean {
  const isSamePerson =
    signer.issuer.equals(issuer) && signer.addresses.some((own) => addresses.includes(own));
  return isSamePerson && mayEncrypt && !maySign && !signer.mayEncrypt;
}

const joined = (given: readonly Opened[]): Opened => ({
  certificates: given.flatMap((one) => one.certificates),
  identities: given.flatMap((one) => one.identities),
});

export const keyTools: KeyTools<Opened, PinnedCertificates> = {
  async read(files, unlocking) {
    const read = files.map(({ data, source }) => readCertificateFile(data, source));
    return [await openCertificateFiles(read, unlocking)];
  },

  held: async (part, fingerprint, withSecret) => ({
    certificates: [(await part.certificate(fingerprint)) as Certificate],
    identities: withSecret ? [await part.identity(fingerprint)] : [],
  }),

  exported: (given) => Promise.resolve(joined(given).certificates.map(certificateAsText).join('')),

  async imported(part, given, { sitePassphrase, otherHolderOf }) {
    const { certificates, identities } = joined(given);
    // A signature does not say which certificate of its key it is for, so one user could pass another's mail off as their own.
    for (const certificate of certificates) {
      const twin = part.twinsOf(certificate).find((other) => otherHolderOf(other) !== undefined);
      if (twin === undefined) continue;
      throw new InputError(
        `The certificate ${certificate.fingerprint} has the same key as ${twin} of ${otherHolderOf(twin) ?? ''}, and a key can stand for one user only. If the key has changed hands, remove that certificate first.`,
      );
    }
    const passphrase = identities.length > 0 ? await sitePassphrase() : undefined;
    return {
      publics: new Map(certificates.map((one) => [one.fingerprint, certificateAsText(one)])),
      secrets: new Map(
        identities.map((one) => [one.certificate.fingerprint, identityAsText(one, passphrase)]),
      ),
    };
  },

  opener(given, _, secrets) {
    if (given.length === 0 && !secrets) return smimeOpener();
    const { certificates, identities } = joined(given);
    return smimeOpener({
      pinned: (id) => certificates.filter(({ ids }) => ids.includes(id)),
      identities: (id) =>
        secrets?.identities(id) ?? identities.filter((one) => one.certificate.ids.includes(id)),
    });
  },

  async generate(userId, terms) {
    const identity = await generateIdentity(userId, terms);
    return {
      keys: { certificates: [identity.certificate], identities: [identity] },
      status: statusOfCertificate(identity.certificate, terms.now),
      secretText: () => identityAsText(identity, terms.passphrase),
    };
  },

  async carriedBy(mail) {
    const { files, signature, now } = mail;
    const signed = signature && ifReadable(() => readSignedData(signature));
    if (!signed) return [];
    const attached = files.map((data) => orNothing(() => readCertificateFile(data, 'The mail').certificates));
    const all = [carriedIn(signed), ...(await Promise.all(attached))].flat().slice(0, mostCarried);
    const signers: Certificate[] = [];
    for (const one of all) {
      const refusal = await mail.refusalWith(alone(one));
      if (!refusal || refusal instanceof SignerRefusal) signers.push(one);
    }
    const partners = all.filter((one) => signers.some((signer) => isPartnerOf(signer, one)));
    return [...signers, ...partners].map((certificate) => ({
      description: {
        ...statusOfCertificate(certificate, now),
        signed: signers.includes(certificate),
        thumbprint: createHash('sha1').update(certificate.der).digest('hex').toUpperCase(),
      },
      keys: alone(certificate),
    }));
  },
};
