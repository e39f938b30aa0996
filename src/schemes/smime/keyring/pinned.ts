import { LocalFault } from '../../../errors/failures.js';
import { cmsScheme } from '../forms.js';
import { asResult, OtherKeyFault } from '../../refusals.js';
import type { Scheme, SiteScheme } from '../../scheme.js';
import type { Certificate } from '../certificates/certificate.js';
import type { Identity } from '../envelope.js';
import type { HeldCertificates } from '../peel.js';
import type { IndexedCertificate, KeyringPlan } from '../../../keys/key-files.js';
import { remembered } from '../../remembered.js';

interface Held extends IndexedCertificate {
  files: string[];
  secretFile?: string;
}

const files = () => import('./held-file.js');
const smime = () => import('../peel.js');

/** The certificates in a keyring. It answers from the index, and loads the code for S/MIME when one is used. */
export class PinnedCertificates implements HeldCertificates {
  private readonly held = new Map<string, Held>();
  private readonly byId = new Map<string, string[]>();
  private readonly parsed = new Map<string, Promise<Certificate>>();
  private readonly unlocked = new Map<string, Promise<Identity>>();

  constructor(
    private readonly plan: KeyringPlan,
    private readonly passphrase: () => string | undefined,
  ) {
    for (const { name, certificates = [] } of plan.index) {
      for (const certificate of certificates) {
        const { fingerprint, ids, secret } = certificate;
        const held = this.held.get(fingerprint) ?? { ...certificate, files: [] };
        this.held.set(fingerprint, held);
        if (held.files.push(name) === 1)
          for (const id of ids) this.byId.set(id, [...(this.byId.get(id) ?? []), fingerprint]);
        if (secret) held.secretFile = name;
      }
    }
  }

  get fingerprints(): string[] {
    return [...this.held.keys()].sort();
  }

  has(fingerprint: string): boolean {
    return this.held.has(fingerprint);
  }

  filesOf(fingerprint: string): string[] {
    return this.held.get(fingerprint)?.files ?? [];
  }

  hasSecret(fingerprint: string): boolean {
    return this.held.get(fingerprint)?.secretFile !== undefined;
  }

  /** The certificates for the same key as the one with this `keyName`. */
  withKey(keyName: string): string[] {
    return [...this.held.values()].flatMap((held) => (held.keyName === keyName ? held.fingerprint : []));
  }

  /** What opens S/MIME mail with them. */
  opener(): Scheme {
    if (this.held.size === 0 && this.plan.siteCertificate === undefined) return cmsScheme();
    return cmsScheme(async (...layer) => (await smime()).peelerWith(this)(...layer));
  }

  async scheme(): Promise<SiteScheme> {
    return (await smime()).smimeForSite(this);
  }

  async certificate(fingerprint: string): Promise<Certificate | undefined> {
    const [name] = this.filesOf(fingerprint);
    if (name === undefined) return undefined;
    return remembered(this.parsed, fingerprint, async () =>
      (await files()).readCertificate(this.plan.folder, name, fingerprint),
    );
  }

  /** With its unlocked key. A failure is not remembered, so a mended passphrase file works at once. */
  identity(fingerprint: string): Promise<Identity> {
    return remembered(this.unlocked, fingerprint, async () => {
      const name = this.held.get(fingerprint)?.secretFile;
      if (name !== undefined)
        return (await files()).readIdentity(this.plan.folder, name, fingerprint, this.passphrase);
      const remedy = `Restore it to ${this.plan.folder}/private, or import it with "moinspool key import".`;
      throw new LocalFault(`The secret key of the certificate ${fingerprint} is missing. ${remedy}`);
    });
  }

  /** The newest first: a renewal may keep the key, and with it the ID. */
  async pinned(id: string): Promise<Certificate[]> {
    const found = await Promise.all(
      (this.byId.get(id) ?? []).map((fingerprint) => this.certificate(fingerprint)),
    );
    return found.filter((one) => one !== undefined).sort((a, b) => b.notAfter - a.notAfter);
  }

  async identities(id: string): Promise<(Identity | LocalFault)[]> {
    const { siteCertificate } = this.plan;
    const own = (this.byId.get(id) ?? []).filter((one) => one === siteCertificate || this.hasSecret(one));
    // Without even the certificate, there is no telling whether a message is for the site.
    if (siteCertificate !== undefined && !this.has(siteCertificate)) own.push(siteCertificate);
    const found = await Promise.all(own.map((fingerprint) => this.identity(fingerprint).catch(asResult)));
    return found.map((one) => (one instanceof LocalFault ? new OtherKeyFault(one.message) : one));
  }
}
