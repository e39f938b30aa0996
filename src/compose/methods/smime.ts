// S/MIME for a draft. Certificates and their keys come from the files that its tag names, or by address from smime_folder.
import fs from 'node:fs';
import path from 'node:path';
import { listFolder } from '../../disk/read.js';
import { Failure, InputError } from '../../errors/failures.js';
import { Rejection } from '../../errors/reasons.js';
import type { Entity } from '../../mime/entity.js';
import { passphraseRemedy } from '../../schemes/passphrase-asker.js';
import { orNothing } from '../../schemes/refusals.js';
import type { Opener } from '../../schemes/scheme.js';
import {
  type Certificate,
  type Identity,
  withoutIssuers,
} from '../../schemes/smime/certificates/certificate.js';
import { openCertificateFiles, readCertificateFile } from '../../schemes/smime/certificates/file.js';
import { hasKnownAlgorithm } from '../../schemes/smime/certificates/status.js';
import { type CmsForm, cmsFormOf } from '../../schemes/smime/forms.js';
import { smimeOpener } from '../../schemes/smime/opener.js';
import { encryptEntity, signEntity } from '../../schemes/smime/seal.js';
import type { ComposeOptions } from '../options.js';
import { expandHome } from '../preferences-file.js';
import { Closed, type Method } from './method.js';

const read = (file: string) => readCertificateFile(fs.readFileSync(file), file);

const fileFor = (address: string, folder: string | undefined): string | undefined =>
  folder && path.resolve(folder, `${address.toLowerCase().replaceAll('/', '')}.pem`);

function requireFile(file: string | undefined, address = ''): string {
  if (file && fs.existsSync(file)) return path.resolve(file);
  const remedy = 'Put ADDRESS.pem into smime_folder, or name files with keyfile= and certfile= in <#secure>.';
  throw new InputError(
    `There is no S/MIME certificate ${file ?? `for ${address}`}. ${remedy} Nothing was sent.`,
  );
}

function certificateIn(file: string): Certificate {
  const [first] = withoutIssuers(read(file).certificates);
  if (first && hasKnownAlgorithm(first)) return first;
  throw new InputError(
    `${file} holds no certificate for RSA or ECDSA. Name a PEM file with one. Nothing was sent.`,
  );
}

async function identitiesIn(
  files: ReturnType<typeof read>[],
  { passphrase }: ComposeOptions,
): Promise<Identity[]> {
  const unlocking = { passphrase: () => passphrase, remedy: passphraseRemedy };
  return (await openCertificateFiles(files, unlocking)).identities;
}

async function identityIn(file: string, options: ComposeOptions): Promise<Identity> {
  const found = (await identitiesIn([read(file)], options)).find((one) => hasKnownAlgorithm(one.certificate));
  if (found) return found;
  throw new InputError(
    `${file} holds no private key for RSA or ECDSA. Put yours there, below its certificate. Nothing was sent.`,
  );
}

/** Every file counts, since the headers need not name the address that was encrypted to. */
async function identitiesWith(id: string, options: ComposeOptions): Promise<Identity[]> {
  const folder = options.preferences?.smimeFolder;
  const names = folder === undefined ? [] : listFolder(folder).filter((name) => name.endsWith('.pem'));
  const files = await Promise.all(
    names.map((name) => orNothing(() => [read(path.resolve(folder ?? '', name))])),
  );
  const isNamed = ({ ids }: Certificate): boolean => ids.includes(id);
  const named = files.flat().filter(({ certificates }) => certificates.some(isNamed));
  return (await identitiesIn(named, options)).filter(({ certificate }) => isNamed(certificate));
}

/** Lists and gateways put their own text around the mail. A file of another name is the author's attachment. */
function wrappedCmsForm(entity: Entity): CmsForm | undefined {
  const parts = entity.type === 'multipart/mixed' ? entity.parts : [];
  const forms = parts.map((part) =>
    /^smime\.p7m$/i.test(part.filename ?? 'smime.p7m') ? wrappedCmsForm(part) : undefined,
  );
  return cmsFormOf(entity) ?? forms[0] ?? forms.find((form) => form?.isEncrypted);
}

function reader(options: ComposeOptions): Opener<CmsForm> {
  const opener = smimeOpener({ pinned: () => [], identities: (id) => identitiesWith(id, options) });
  return {
    ...opener,
    isLastResort: true,
    formOf: wrappedCmsForm,
    forwardedFormOf: wrappedCmsForm,
    async strip(form, limits) {
      const inside = await opener.strip?.(form, limits).catch((error: unknown) => {
        if (!(error instanceof Failure)) throw error;
        // A Rejection's remedy is for a site's senders.
        if (!(error instanceof Rejection)) throw new Closed(error.message);
      });
      if (inside) return inside;
      throw new Closed(
        form.isEncrypted
          ? 'The original is encrypted with S/MIME, and no key in smime_folder opens it. Put your certificate and its key there, as ADDRESS.pem.'
          : "The original's text cannot be taken out of its S/MIME signature. Ask for it again.",
      );
    },
  };
}

export const smime: Method = {
  scheme: 'smime',
  reader,
  async seal(plain, sender, { sign, encrypt, keyfile, certfiles, recipients }, options) {
    const folder = options.preferences?.smimeFolder;
    const usual = fileFor(sender, folder);
    const signer = sign
      ? requireFile(keyfile === undefined ? usual : expandHome(keyfile), sender)
      : undefined;
    const content = signer ? signEntity('', plain, await identityIn(signer, options), Date.now()) : plain;
    const own = signer ?? (usual && fs.existsSync(usual) ? usual : []);
    return async (addresses) => {
      if (!encrypt) return content;
      const named = certfiles.map((file) => requireFile(expandHome(file)));
      const byAddress = recipients ?? (named.length > 0 ? [] : addresses);
      const readers = [named, byAddress.map((one) => requireFile(fileFor(one, folder), one)), own].flat();
      return encryptEntity('', content, [...new Set(readers)].map(certificateIn));
    };
  },
  refusalOfBcc({ certfiles, recipients }, isOneCopy) {
    if (isOneCopy)
      return 'One S/MIME message would name its Bcc recipients. Use "draft send", which makes each a copy.';
    if (certfiles.length === 0 && !recipients) return undefined;
    return 'With certfile= or recipients=, every S/MIME copy would name every reader. Leave that out and put the certificates into smime_folder, or leave Bcc out.';
  },
};
