// The key that refused mail carries for its own signature. Anyone can write such mail, so nothing is admitted
// before the administrator names its fingerprint.
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import { Failure } from '../../errors/failures.js';
import { type Reason, Rejection } from '../../errors/reasons.js';
import type { GivenKeys } from '../../keys/given-files.js';
import type { Keyring } from '../../keys/keyring.js';
import { readContent } from '../../mime/content.js';
import { decodeBody } from '../../mime/decode.js';
import { Entity, type Field } from '../../mime/entity.js';
import type { Limits } from '../../mime/limits.js';
import { keysFrom } from '../../schemes/openpgp/keys/source.js';
import { statusOfKey } from '../../schemes/openpgp/keys/status.js';
import { combineKeys, type KeyFile, readKeyFile } from '../../schemes/openpgp/keys/key.js';
import { openPgp } from '../../schemes/openpgp/mail/peel.js';
import { boundedKeyData } from '../../protocol/key-mail.js';
import { type CmsForm, cmsScheme } from '../../schemes/smime/forms.js';
import { holdsCertificates } from '../../schemes/key-labels.js';
import { newSurroundings, openLayers } from '../../schemes/open-layers.js';
import { SignerRefusal } from '../../schemes/refusals.js';
import type { KeyStatus, Scheme } from '../../schemes/scheme.js';
import type { Site } from '../../site/site.js';
import type { Certificate } from '../../schemes/smime/certificates/certificate.js';
import type { Rejected } from '../../spool/rejected.js';

export interface CarriedKey extends KeyStatus {
  /** Whether it made the mail's signature. Otherwise it is the signer's second certificate, for encryption. */
  signed: boolean;
  /** A certificate's SHA-1, which is all that Windows shows its owner. */
  thumbprint?: string;
}

export interface Carried {
  description: CarriedKey;
  keys: GivenKeys;
}

/** Each is tried by opening the mail again. */
const mostTried = 8;
const mostFileBytes = 256 * 1024;

/** OpenPGP gives these only for a signature that matches. A weak key or an unknown algorithm is refused unchecked. */
const afterMatch: Reason[] = ['key-expired', 'key-revoked', 'too-old'];

const smime = () => import('../../schemes/smime/peel.js');

/** What `read` gives, or nothing if the sender's data is at fault. */
async function orNothing<T>(read: () => T[] | Promise<T[]>): Promise<T[]> {
  try {
    return await read();
  } catch (error) {
    if (error instanceof Failure && error.exitCode === 65) return [];
    throw error;
  }
}

function attachedTo(entity: Entity): Buffer[] {
  if (entity.isMultipart) return entity.parts.flatMap(attachedTo);
  const isKey =
    /^application\/(?:pgp-keys|pkix-cert|x-x509-\w+-cert|x-pem-file)$/.test(entity.type) ||
    /\.(?:asc|gpg|pgp|key|pub|pem|crt|cer|der|p7b|p7c)$/i.test(entity.filename ?? '');
  return isKey && entity.body.length <= mostFileBytes ? [decodeBody(entity)] : [];
}

/** Autocrypt Level 1, section 2.1. Its Gossip header has other people's keys. */
function inAutocrypt(fields: readonly Field[]): Buffer[] {
  return fields
    .filter(({ name }) => name === 'autocrypt')
    .flatMap(({ value }) => /(?:^|;)\s*keydata\s*=([^;]*)/i.exec(value)?.[1] ?? [])
    .map((text) => Buffer.from(text, 'base64'));
}

class RefusedMail {
  constructor(
    private readonly raw: Buffer,
    private readonly keyring: Keyring,
    private readonly limits: Limits,
    private readonly now: number,
  ) {}

  /** Opens it with the site's secret keys, and with no signer's key but these. */
  private async open(keys: KeyFile[], certificates: Certificate[]) {
    const { keyring, limits, now } = this;
    const signatures: CmsForm[] = [];
    const schemes: Scheme[] = [
      openPgp({ ...(await keysFrom(keys, undefined, now)), secretKeys: (id) => keyring.secretKeys(id) }),
      cmsScheme(async (form, ...rest) => {
        const { certificatesFrom, peelerWith } = await smime();
        if (!form.isEncrypted) signatures.push(form);
        const identities = (id: string) => keyring.certificates.identities(id);
        return peelerWith({ ...certificatesFrom(certificates), identities })(form, ...rest);
      }),
    ];
    const found = newSurroundings();
    try {
      await openLayers(this.raw, { schemes, limits, now }, found);
      return { found, signatures, isSigner: true };
    } catch (error) {
      if (!(error instanceof Rejection)) throw error;
      return {
        found,
        signatures,
        isSigner: error instanceof SignerRefusal || afterMatch.includes(error.reason),
      };
    }
  }

  private async openPgpKeys(files: readonly Buffer[]): Promise<Carried[]> {
    const read = files.map((data) =>
      orNothing(async () => combineKeys(await readKeyFile(boundedKeyData(data), 'The mail'), this.now)),
    );
    const carried: Carried[] = [];
    for (const key of (await Promise.all(read)).flat().slice(0, mostTried)) {
      const openpgp = [{ keys: [key], revocations: [] }];
      if ((await this.open(openpgp, [])).isSigner)
        carried.push({
          description: { ...(await statusOfKey(key, this.now)), signed: true },
          keys: { openpgp },
        });
    }
    return carried;
  }

  private async certificates(files: readonly Buffer[], signature: CmsForm): Promise<Carried[]> {
    const [{ readSigned }, { carriedIn }, { readCertificateFile }, { statusOfCertificate }] =
      await Promise.all([
        smime(),
        import('../../schemes/smime/verify.js'),
        import('../../schemes/smime/certificates/file.js'),
        import('../../schemes/smime/certificates/status.js'),
      ]);
    const read = [
      orNothing(() => carriedIn(readSigned(signature).signed)),
      ...files.map((data) => orNothing(() => readCertificateFile(data, 'The mail').certificates)),
    ];
    const all = (await Promise.all(read)).flat().slice(0, 2 * mostTried);
    const signers: Certificate[] = [];
    for (const one of all) if ((await this.open([], [one])).isSigner) signers.push(one);
    // Nothing vouches for the second, so it must at least be one that cannot sign.
    const isPartner = ({ mayEncrypt, maySign, issuer, addresses }: Certificate): boolean =>
      mayEncrypt &&
      !maySign &&
      signers.some(
        (one) =>
          !one.mayEncrypt &&
          one.issuer.equals(issuer) &&
          one.addresses.some((own) => addresses.includes(own)),
      );
    return [...signers, ...all.filter(isPartner)].map((certificate) => ({
      description: {
        ...statusOfCertificate(certificate, this.now),
        signed: signers.includes(certificate),
        thumbprint: createHash('sha1').update(certificate.der).digest('hex').toUpperCase(),
      },
      keys: { openpgp: [], smime: { certificates: [certificate], identities: [] } },
    }));
  }

  async carried(): Promise<Carried[]> {
    const { raw, limits } = this;
    const { found, signatures } = await this.open([], []);
    const { reached } = found;
    const inner = await orNothing(() => (reached ? [readContent(reached, limits)] : []));
    const fields = [...inner.flatMap((entity) => entity.fields), ...found.envelope, ...found.fields];
    const attached = await orNothing(() => [...inner, Entity.parseMessage(raw, limits)].flatMap(attachedTo));
    const files = [...inAutocrypt(fields), ...attached].slice(0, mostTried);
    const signature = signatures.at(-1);
    return [
      ...(signature ? await this.certificates(files.filter(holdsCertificates), signature) : []),
      ...(await this.openPgpKeys(files.filter((data) => !holdsCertificates(data)))),
    ];
  }
}

/** None unless a new or renewed key could help. A key that the mail carries but that did not sign it is left out. */
export async function carriedKeys(site: Site, { path, reason }: Rejected): Promise<Carried[]> {
  if (reason !== 'unknown-signer' && reason !== 'key-expired') return [];
  const [{ settings }, keyring] = [await site.config(), await site.keyring()];
  const mail = new RefusedMail(fs.readFileSync(site.path(path)), keyring, settings.limits, site.now());
  const carried = (await mail.carried()).filter(
    ({ description }) => reason !== 'key-expired' || description.state !== 'expired',
  );
  const fingerprints = carried.map(({ description }) => description.fingerprint);
  // Of two copies of a key, one that is valid comes first: the other may be from before its renewal.
  return [...new Set(fingerprints)].flatMap((fingerprint) => {
    const copies = carried.filter(({ description }) => description.fingerprint === fingerprint);
    return copies.find(({ description }) => description.state === 'valid') ?? copies.slice(0, 1);
  });
}
