// The files of certificates in the key folder. Only a site that has one loads this.
import fs from 'node:fs';
import path from 'node:path';
import { ConfigError, InputError, LocalFault } from '../../../errors/failures.js';
import { isFault } from '../../../errors/faults.js';
import { type Certificate, withoutIssuers } from '../certificates/certificate.js';
import { type CertificateFile, openCertificateFiles, readCertificateFile } from '../certificates/file.js';
import type { Identity } from '../envelope.js';
import { type IndexedCertificate, isNeededKeyFile } from '../../../keys/key-files.js';
import { passphraseRemedy } from '../../passphrase-asker.js';

/** Undefined for a stray file that cannot be read. No revocation is lost with it, so the site goes on, and `check` names it. */
function readHeld(folder: string, name: string): CertificateFile | undefined {
  const file = path.join(folder, name);
  try {
    return readCertificateFile(fs.readFileSync(file), file);
  } catch (error) {
    if (isFault(error) && !isNeededKeyFile(name)) return undefined;
    throw error instanceof InputError
      ? new ConfigError(
          `${file} is damaged. Move it out of the key folder, and import the certificate again.`,
        )
      : error;
  }
}

export function indexCertificates(folder: string, name: string): IndexedCertificate[] {
  const { certificates = [], keys = [] } = readHeld(folder, name) ?? {};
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
  const found = readHeld(folder, name)?.certificates.find((held) => held.fingerprint === fingerprint);
  if (found) return found;
  throw new LocalFault(`${path.join(folder, name)} changed while it was being read. Try again.`);
}

export async function readIdentity(
  folder: string,
  name: string,
  fingerprint: string,
  passphrase: () => string | undefined,
): Promise<Identity> {
  const files = [readHeld(folder, name) ?? []].flat();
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
