// Files that someone names, which may hold keys of either scheme.
import { type KeyFile, readKeyFile } from '../schemes/openpgp/keys/key.js';
import { holdsArmor, holdsCertificates } from '../schemes/key-labels.js';
import type { Scheme } from '../schemes/scheme.js';
import type { Opened, Unlocking } from '../schemes/smime/certificates/file.js';

export interface GivenFile {
  data: Uint8Array | string;
  /** Names it in errors. */
  source: string;
}

export interface GivenKeys {
  openpgp: KeyFile[];
  /** Undefined if no file is X.509. */
  smime?: Opened;
}

export async function readGivenFiles(files: readonly GivenFile[], unlocking: Unlocking): Promise<GivenKeys> {
  const x509 = files.filter(({ data }) => holdsCertificates(data));
  const others = files.filter((file) => !x509.includes(file) || holdsArmor(file.data));
  const openpgp = await Promise.all(others.map(({ data, source }) => readKeyFile(data, source)));
  if (x509.length === 0) return { openpgp };
  const { openCertificateFiles, readCertificateFile } = await import('../schemes/smime/certificates/file.js');
  const read = x509.map(({ data, source }) => readCertificateFile(data, source));
  return { openpgp, smime: await openCertificateFiles(read, unlocking) };
}

/** What opens S/MIME mail with exactly these certificates. */
export async function openerFor(given: Opened | undefined): Promise<Scheme | undefined> {
  if (!given) return undefined;
  const { certificatesFrom, smime } = await import('../schemes/smime/peel.js');
  return smime(certificatesFrom(given.certificates, given.identities));
}
