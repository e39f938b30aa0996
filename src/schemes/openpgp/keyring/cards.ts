// The keys of a keyring for the quick way. openpgp judges a key once, and its card is kept until the key's files
// change or time could change the judgement.
import fs from 'node:fs';
import { keyReaderStamp } from '../../../disk/build-stamp.js';
import { digest } from '../../../disk/digest.js';
import { readCache } from '../../../disk/read.js';
import { isFault, unlessFaulty } from '../../../errors/failures.js';
import { toCrlf } from '../../../mime/bytes.js';
import { wrapEncrypted } from '../mail/pgp-mime.js';
import type { Sign } from '../mail/seal.js';
import { armor, packetBytes } from '../packets/armor.js';
import { framePacket, hex, splitPackets, tags } from '../packets/framing.js';
import type { Encrypter, GoodSignature } from '../../scheme.js';
import { publicMaterialIn, type SecretMaterial, secretMaterialIn } from '../quick/key-material.js';
import { encrypterFor } from '../quick/message.js';
import { type Unwrap, unwrapperFor } from '../quick/session-key.js';
import { type MakeSignature, signerFor, type Verify, verifierFor } from '../quick/signature.js';
import { savedText } from '../../saved-text.js';
import type { KeyringPart, SaveCache } from '../../keyring-part.js';

const secretKeyTags = [5, 7];

/** What openpgp has said of a key. It holds no secret. */
export interface KeyCard {
  /** The span of time in which its answers stay the same. */
  from: number;
  until: number;
  userId: string;
  /** The public key, in base64. */
  key: string;
  /** Those that it vouches for, unless only openpgp can tell. */
  addresses?: string[];
  /** The packets of the key and subkeys whose signatures count, in base64. */
  signers: string[];
  /** The fingerprints of those that may decrypt. */
  decrypters: string[];
  /** The packet of the one that mail is encrypted to, and the cipher for that. Absent if the key asks for AEAD. */
  recipient?: { packet: string; cipher: number };
  /** The fingerprint of the one with which its secret half signs, if that is over SHA-512. */
  signsWith?: string;
}

interface QuickSigner extends Pick<KeyCard, 'from' | 'until'> {
  identity: Omit<GoodSignature, 'signedAt' | 'packet' | 'intendedFor'>;
  verify: Verify;
}

/** A card with what has been made from it, by key ID. */
interface InUse {
  card: KeyCard;
  signers?: Map<string, QuickSigner>;
  unwrappers: Map<string, Unwrap | undefined>;
  encrypter?: Encrypter;
  sign?: { made: MakeSignature | undefined };
}

/** Whatever is wrong with a key's files, the way through openpgp meets it too, and says so. */
function unlessFault(error: unknown): undefined {
  if (!isFault(error)) throw error;
  return undefined;
}

function signersOn(signer: string, card: KeyCard): Map<string, QuickSigner> {
  const { from, until, userId, key: text, signers } = card;
  const key = new Uint8Array(Buffer.from(text, 'base64'));
  const identity = { scheme: 'openpgp', signer, key, keyDigest: digest(key), userId } as const;
  const found = new Map<string, QuickSigner>();
  for (const packet of signers) {
    const material = publicMaterialIn(Buffer.from(packet, 'base64'));
    const verify = material && verifierFor(material);
    if (verify) found.set(hex(material.fingerprint).slice(-16), { from, until, identity, verify });
  }
  return found;
}

function encrypterOn({ recipient }: KeyCard): Encrypter | undefined {
  const material = recipient && publicMaterialIn(Buffer.from(recipient.packet, 'base64'));
  const encrypt = material && encrypterFor(material, recipient.cipher);
  return (
    encrypt && {
      keyId: hex(material.fingerprint).slice(-16),
      encrypt: (head, entity) => Promise.resolve(wrapEncrypted(head, armor('MESSAGE', encrypt(entity)))),
    }
  );
}

/** Its methods give undefined for a key that the quick way may not or cannot use. None ever fails. */
export class KeyCards {
  private readonly held = new Map<string, Promise<InUse | undefined>>();
  private digests?: Map<string, string | undefined>;

  constructor(
    private readonly keyring: KeyringPart,
    private readonly judge: (fingerprint: string, now: number) => Promise<KeyCard | undefined>,
    private readonly save?: SaveCache,
  ) {}

  private async load(fingerprint: string, now: number): Promise<InUse | undefined> {
    const { keyring } = this;
    const { folder, cardFolder, index } = keyring.plan;
    const digests = (this.digests ??= new Map(index.map(({ name, sha256 }) => [name, sha256])));
    const stampBy = (digestOf: (name: string) => string | undefined): string =>
      [keyReaderStamp(), fingerprint, ...keyring.filesOf(fingerprint).map(digestOf)].join(' ');
    const [file, stamp] = [`${cardFolder}/${fingerprint}.cache`, stampBy((name) => digests.get(name))];
    const saved = readCache(file, stamp) as KeyCard | undefined;
    if (saved && now >= saved.from && now < saved.until) return { card: saved, unwrappers: new Map() };
    const card = await this.judge(fingerprint, now);
    if (card && stampBy((name) => digest(fs.readFileSync(`${folder}/${name}`))) === stamp)
      this.save?.(file, card, stamp);
    return card && { card, unwrappers: new Map() };
  }

  private async inUse(fingerprint: string, now: number): Promise<InUse | undefined> {
    const earlier = await this.held.get(fingerprint);
    if (earlier && now >= earlier.card.from && now < earlier.card.until) return earlier;
    const loading = this.load(fingerprint, now).catch(unlessFault);
    this.held.set(fingerprint, loading);
    return loading;
  }

  async card(fingerprint: string, now: number): Promise<KeyCard | undefined> {
    return this.keyring.has(fingerprint) ? (await this.inUse(fingerprint, now))?.card : undefined;
  }

  async signer(keyId: string, now: number): Promise<QuickSigner | undefined> {
    const [fingerprint, other] = this.keyring.withKeyId(keyId);
    if (fingerprint === undefined || other !== undefined) return undefined;
    const found = await this.inUse(fingerprint, now);
    return found && (found.signers ??= signersOn(fingerprint, found.card)).get(keyId);
  }

  /** The secret is read from the key's own file, and is in no cache on disk. */
  private withSecret<T>(
    fingerprint: string,
    part: string,
    use: (material: SecretMaterial) => T,
  ): T | undefined {
    const { keyring } = this;
    for (const name of keyring.secretFilesOf(fingerprint)) {
      const blocks = packetBytes(savedText(fs.readFileSync(`${keyring.plan.folder}/${name}`)), /KEY BLOCK$/);
      for (const { tag, body } of blocks.flatMap((block) => splitPackets(block, () => undefined))) {
        const found = secretKeyTags.includes(tag) ? publicMaterialIn(body) : undefined;
        const material =
          found && hex(found.fingerprint) === part && secretMaterialIn(body, () => keyring.passphrase());
        if (material) return use(material);
      }
    }
    return undefined;
  }

  async unwrapper(keyId: string, now: number): Promise<Unwrap | undefined> {
    const { keyring } = this;
    const [fingerprint, other] = keyring.withKeyId(keyId);
    if (fingerprint === undefined || other !== undefined) return undefined;
    // While the site's own key is missing, all encrypted mail waits.
    if (!keyring.hasSecret(fingerprint) || !keyring.has(keyring.siteKey ?? '')) return undefined;
    const found = await this.inUse(fingerprint, now);
    const part = found?.card.decrypters.find((one) => one.endsWith(keyId));
    if (!found || part === undefined) return undefined;
    const { unwrappers } = found;
    if (!unwrappers.has(keyId))
      unlessFaulty(() => unwrappers.set(keyId, this.withSecret(fingerprint, part, unwrapperFor)));
    return unwrappers.get(keyId);
  }

  async encrypter(fingerprint: string, now: number): Promise<Encrypter | undefined> {
    const found = this.keyring.has(fingerprint) ? await this.inUse(fingerprint, now) : undefined;
    return found && (found.encrypter ??= encrypterOn(found.card));
  }

  async signWith(fingerprint: string, now: number): Promise<Sign | undefined> {
    const found = this.keyring.hasSecret(fingerprint) ? await this.inUse(fingerprint, now) : undefined;
    const part = found?.card.signsWith;
    if (!found || part === undefined) return undefined;
    const sign = (found.sign ??= unlessFaulty(() => ({
      made: this.withSecret(fingerprint, part, signerFor),
    })))?.made;
    if (!sign) return undefined;
    return (content, asText = false) => {
      const body = sign(asText ? toCrlf(content) : content, asText, now);
      return Promise.resolve(framePacket({ tag: tags.signature, body }));
    };
  }
}
