// The files of certificates in the key folder. Only a site that has one loads this.
import fs from 'node:fs';
import path from 'node:path';
import { ConfigError, InputError, LocalFault } from '../../../errors/failures.js';
import { type Certificate, type Identity, withoutIssuers } from '../certificates/certificate.js';
import { type CertificateFile, openCertificateFiles, readCertificateFile } from '../certificates/file.js';
import type { IndexedKey } from '../../keyring-part.js';
import { passphraseRemedy } from '../../passphrase-asker.js';

function readHeld(folder: string, name: string): CertificateFile {
  const file = path.join(folder, name);
  try {
    return readCertificateFile(fs.readFileSync(file), file);
  } catch (error) {
    throw error instanceof InputError
      ? new ConfigError(
          `${file} is damaged. Move it out of the key folder, and import the certificate again.`,
        )
      : error;
  }
}

export function indexCertificates(folder: string, name: string): IndexedKey[] {
  const { certificates, keys } = readHeld(folder, name);
  return withoutIssuers(certificates).map(({ fingerprint, ids, keyName, addresses }, index) => ({
    fingerprint,
    ids,
    keyName,
    // Whose a locked key is cannot be seen, and programs write its own certificate first.
    secret: keys.length > 0 && index === 0,
    addresses: addresses.map((address) => address.toLowerCase()),
  }));
}

export function readCertificate(folder: string, name: string, fingerprint: string): Certificate {
  const found = readHeld(folder, name).certificates.find((held) => held.fingerprint === fingerprint);
  if (found) return found;
  throw new LocalFault(`${path.join(folder, name)} changed while it was being read. Try again.`);
}

export async function readIdentity(
  folder: string,
  name: string,
  fingerprint: string,
  passphrase: () => string | undefined,
): Promise<Identity> {
  const files = [readHeld(folder, name)];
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
