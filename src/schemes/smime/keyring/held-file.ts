// The files of certificates in the key folder. Only a site that has one loads this.
import path from 'node:path';
import { InputError, LocalFault } from '../../../errors/failures.js';
import { type Identity, withoutIssuers } from '../certificates/certificate.js';
import { type CertificateFile, openCertificateFiles, readCertificateFile } from '../certificates/file.js';
import { type IndexedKey, readHeld } from '../../keyring-part.js';
import { passphraseRemedy } from '../../passphrase-asker.js';

export function readHeldFile(folder: string, name: string): CertificateFile {
  return readHeld(folder, name, 'certificate', readCertificateFile);
}

export function indexCertificates(folder: string, name: string): IndexedKey[] {
  const { certificates, keys } = readHeldFile(folder, name);
  return withoutIssuers(certificates).map(({ fingerprint, ids, keyName, addresses }, index) => ({
    fingerprint,
    ids,
    keyName,
    // Whose a locked key is cannot be seen, and programs write its own certificate first.
    secret: keys.length > 0 && index === 0,
    addresses: addresses.map((address) => address.toLowerCase()),
  }));
}

export async function readIdentity(
  folder: string,
  name: string,
  fingerprint: string,
  passphrase: () => string | undefined,
): Promise<Identity> {
  const files = [readHeldFile(folder, name)];
  try {
    const { identities } = await openCertificateFiles(files, { passphrase, remedy: passphraseRemedy });
    const found = identities.find(({ certificate }) => certificate.fingerprint === fingerprint);
    if (found) return found;
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
  }
  throw new LocalFault(
    `${path.join(folder, name)} does not hold the key of the certificate ${fingerprint}. Import both again with "moinspool key import".`,
  );
}
