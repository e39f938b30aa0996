// Certificates and their keys for a draft: from the files that its tag names, or by address from smime_folder.
import fs from 'node:fs';
import path from 'node:path';
import { listFolder } from '../../disk/read.js';
import { InputError } from '../../errors/failures.js';
import { passphraseRemedy } from '../../schemes/passphrase-asker.js';
import { orNothing } from '../../schemes/refusals.js';
import {
  type Certificate,
  type Identity,
  withoutIssuers,
} from '../../schemes/smime/certificates/certificate.js';
import {
  type CertificateFile,
  openCertificateFiles,
  readCertificateFile,
} from '../../schemes/smime/certificates/file.js';
import { hasKnownAlgorithm } from '../../schemes/smime/certificates/status.js';
import type { ComposeOptions } from '../options.js';
import { expandHome } from '../preferences-file.js';

const read = (file: string): CertificateFile => readCertificateFile(fs.readFileSync(file), file);

function fileFor(address: string, folder: string): string {
  return path.resolve(folder, `${address.toLowerCase().replaceAll('/', '')}.pem`);
}

/** The file for this address in the folder, if there is one. */
export function findFile(address: string, folder: string | undefined): string | undefined {
  const file = folder && fileFor(address, folder);
  return file && fs.existsSync(file) ? file : undefined;
}

/** The file that a tag names, or else the one for this address in the folder. */
export function requireFile(address: string, folder: string | undefined, named?: string): string {
  const file = named === undefined ? folder && fileFor(address, folder) : expandHome(named);
  if (file && fs.existsSync(file)) return path.resolve(file);
  const remedy = 'Put ADDRESS.pem into smime_folder, or name files with keyfile= and certfile= in <#secure>.';
  throw new InputError(
    `There is no S/MIME certificate ${file ?? `for ${address}`}. ${remedy} Nothing was sent.`,
  );
}

export function certificateIn(file: string): Certificate {
  const [first] = withoutIssuers(read(file).certificates);
  if (first && hasKnownAlgorithm(first)) return first;
  throw new InputError(
    `${file} holds no certificate for RSA or ECDSA. Name a PEM file with one. Nothing was sent.`,
  );
}

async function identitiesIn(files: CertificateFile[], { passphrase }: ComposeOptions): Promise<Identity[]> {
  const unlocking = { passphrase: () => passphrase, remedy: passphraseRemedy };
  return (await openCertificateFiles(files, unlocking)).identities;
}

export async function identityIn(file: string, options: ComposeOptions): Promise<Identity> {
  const found = (await identitiesIn([read(file)], options)).find((one) => hasKnownAlgorithm(one.certificate));
  if (found) return found;
  throw new InputError(
    `${file} holds no private key for RSA or ECDSA. Put yours there, below its certificate. Nothing was sent.`,
  );
}

/** Every file counts, since the headers need not name the address that was encrypted to. */
export async function identitiesWith(id: string, options: ComposeOptions): Promise<Identity[]> {
  const folder = options.preferences?.smimeFolder;
  const names = folder === undefined ? [] : listFolder(folder).filter((name) => name.endsWith('.pem'));
  const files = await Promise.all(
    names.map((name) => orNothing(() => [read(path.resolve(folder ?? '', name))])),
  );
  const isNamed = ({ ids }: Certificate): boolean => ids.includes(id);
  const named = files.flat().filter(({ certificates }) => certificates.some(isNamed));
  return (await identitiesIn(named, options)).filter(({ certificate }) => isNamed(certificate));
}
