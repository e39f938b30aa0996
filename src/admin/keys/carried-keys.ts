// The key that refused mail carries for its own signature. Anyone can write such mail, so nothing is admitted
// before the administrator names its fingerprint.
import fs from 'node:fs';
import { Rejection } from '../../errors/reasons.js';
import { type GivenKeys, isFor, keysIn, openersFor } from '../../keys/given-keys.js';
import { schemeOfFile } from '../../keys/key-files.js';
import { readContent } from '../../mime/content.js';
import { decodeBody } from '../../mime/decode.js';
import { Entity, type Field } from '../../mime/entity.js';
import type { Limits } from '../../mime/limits.js';
import { newSurroundings, openLayers, type Surroundings } from '../../schemes/open-layers.js';
import { orNothing } from '../../schemes/refusals.js';
import type { CarriedKey } from '../../schemes/row.js';
import { allSchemes } from '../../schemes/table.js';
import type { Site } from '../../site/site.js';
import type { Rejected } from '../../spool/rejected.js';

interface Carried {
  description: CarriedKey;
  keys: GivenKeys;
}

const mostFiles = 8;
const mostFileBytes = 256 * 1024;

function attachedTo(entity: Entity): Buffer[] {
  if (entity.isMultipart) return entity.parts.flatMap(attachedTo);
  const isKey =
    allSchemes.some(({ keyFiles }) => keyFiles?.mediaTypes?.test(entity.type)) ||
    schemeOfFile(entity.filename ?? '') !== undefined;
  return isKey && entity.body.length <= mostFileBytes ? [decodeBody(entity)] : [];
}

/** Autocrypt Level 1, section 2.1. Its Gossip header has other people's keys. */
function inAutocrypt(fields: readonly Field[]): Buffer[] {
  return fields
    .filter(({ name }) => name === 'autocrypt')
    .flatMap(({ value }) => /(?:^|;)\s*keydata\s*=([^;]*)/i.exec(value)?.[1] ?? [])
    .map((text) => Buffer.from(text, 'base64'));
}

/** The files in a mail, outside and inside its layers, that may be keys. */
async function keyFilesIn(raw: Buffer, found: Surroundings, limits: Limits): Promise<Buffer[]> {
  const { reached } = found;
  const inner = await orNothing(() => (reached ? [readContent(reached, limits)] : []));
  const fields = [...inner.flatMap((entity) => entity.fields), ...found.envelope, ...found.fields];
  const attached = await orNothing(() => [...inner, Entity.parseMessage(raw, limits)].flatMap(attachedTo));
  return [...inAutocrypt(fields), ...attached].slice(0, mostFiles);
}

async function signersIn(site: Site, raw: Buffer): Promise<Carried[]> {
  const [{ limits }, keyring, now] = [(await site.config()).settings, await site.keyring(), site.now()];
  // Opens it with the site's secret keys, and with no signer's key but these.
  const refusalWith = async (keys: GivenKeys, found = newSurroundings()): Promise<Rejection | undefined> => {
    try {
      await openLayers(raw, { openers: await openersFor(keys, { now }, keyring), limits, now }, found);
      return undefined;
    } catch (error) {
      if (error instanceof Rejection) return error;
      throw error;
    }
  };
  const signatures: Buffer[] = [];
  const found: Surroundings = { ...newSurroundings(), onCarrier: (signature) => signatures.push(signature) };
  await refusalWith({}, found);
  const files = await keyFilesIn(raw, found, limits);
  const carried: Carried[] = [];
  for (const scheme of allSchemes) {
    const tools = await scheme.keyTools();
    const own = await tools.carriedBy?.({
      files: files.filter((data) => isFor(scheme, data)),
      signature: signatures.at(-1),
      refusalWith: (keys) => refusalWith(keysIn(scheme, keys)),
      now,
    });
    for (const { description, keys } of own ?? []) carried.push({ description, keys: keysIn(scheme, keys) });
  }
  return carried;
}

/** None unless a new or renewed key could help. A key that the mail carries but that did not sign it is left out. */
export async function carriedKeys(site: Site, { path, reason }: Rejected): Promise<Carried[]> {
  if (reason !== 'unknown-signer' && reason !== 'key-expired') return [];
  const carried = new Map<string, Carried>();
  for (const copy of await signersIn(site, fs.readFileSync(site.path(path)))) {
    const { fingerprint, state } = copy.description;
    if (reason === 'key-expired' && state === 'expired') continue;
    // Of two copies of a key, one that is valid comes first: the other may be from before its renewal.
    const earlier = carried.get(fingerprint)?.description.state;
    if (!earlier || (earlier !== 'valid' && state === 'valid')) carried.set(fingerprint, copy);
  }
  return [...carried.values()];
}
