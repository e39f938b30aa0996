import { LocalFault } from '../../../errors/failures.js';
import { KeyringPart, type Secret } from '../../keyring-part.js';
import { asResult, OtherKeyFault } from '../../refusals.js';
import { remembered } from '../../remembered.js';
import type { Correspondent, Opener } from '../../scheme.js';
import type { Certificate, CertificateSource, Identity } from '../certificates/certificate.js';
import { smimeOpener } from '../opener.js';

const files = () => import('./held-file.js');
const sealing = () => import('../seal.js');

/** The certificates in a keyring. It answers from the index, and loads asn1js only when one is used. */
export class PinnedCertificates extends KeyringPart implements CertificateSource {
  private readonly unlocked = new Map<string, Promise<Identity>>();

  certificate(fingerprint: string): Promise<Certificate | undefined> {
    return this.heldKey(fingerprint, async (...file) => (await files()).readHeldFile(...file).certificates);
  }

  /** With its unlocked key. A failure is not remembered, so a mended passphrase file works at once. */
  identity(fingerprint: string): Promise<Identity> {
    return remembered(this.unlocked, fingerprint, async () => {
      const name = this.secretFilesOf(fingerprint).at(-1);
      if (name === undefined) throw this.missingSecret(`The secret key of the certificate ${fingerprint}`);
      return (await files()).readIdentity(this.plan.folder, name, fingerprint, this.passphrase);
    });
  }

  /** The newest first: a renewal may keep the key, and with it the ID. */
  async pinned(id: string): Promise<Certificate[]> {
    const found = await Promise.all(this.withKeyId(id).map((fingerprint) => this.certificate(fingerprint)));
    return found.filter((one) => one !== undefined).sort((a, b) => b.notAfter - a.notAfter);
  }

  async identities(id: string): Promise<(Identity | LocalFault)[]> {
    const { siteKey } = this;
    const own = this.withKeyId(id).filter((one) => one === siteKey || this.hasSecret(one));
    // Without even the certificate, there is no telling whether a message is for the site.
    if (siteKey !== undefined && !this.has(siteKey)) own.push(siteKey);
    const found = await Promise.all(own.map((fingerprint) => this.identity(fingerprint).catch(asResult)));
    return found.map((one) => (one instanceof LocalFault ? new OtherKeyFault(one.message) : one));
  }

  opener(): Opener {
    return smimeOpener(this.keys.length > 0 || this.siteKey !== undefined ? this : undefined);
  }

  async correspondent(fingerprint: string): Promise<Correspondent | undefined> {
    const certificate = await this.certificate(fingerprint);
    if (!certificate) return undefined;
    const { statusOfCertificate } = await import('../certificates/status.js');
    const encrypt = async (head: string, entity: Buffer): Promise<Buffer> =>
      (await sealing()).encryptEntity(head, entity, [certificate]);
    // No revocation list is consulted.
    const statusAt = (now: number) => statusOfCertificate(certificate, now);
    return this.whileHeld(fingerprint, certificate.addresses, statusAt, encrypt);
  }

  override async secret(fingerprint: string): Promise<Secret> {
    const identity = await this.identity(fingerprint);
    return {
      sign: async (head, entity, now) => (await sealing()).signEntity(head, entity, identity, now),
      async requireUsable() {
        if (identity.certificate.mayEncrypt && identity.key.asymmetricKeyType !== 'rsa')
          await (await import('../envelope.js')).requireDecryption(identity);
      },
    };
  }
}
