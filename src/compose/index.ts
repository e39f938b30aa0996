// The library for writing mail, imported as `moinspool/compose`. Nothing on the spool's path loads it.
import { asBuffer } from '../mime/bytes.js';
import { gnupgKeys } from '../schemes/openpgp/gnupg/program.js';
import { keysFrom } from '../schemes/openpgp/keys/source.js';
import { readKeyFile } from '../schemes/openpgp/keys/key.js';
import { Site } from '../site/site.js';
import { draftFor } from './make-draft.js';
import { buildForAll, prepare } from './message/build.js';
import { prepareFcc } from './message/fcc.js';
import { finderInFiles, finderInKeyring, gnupgFinder } from './keys/openpgp.js';
import type { CheckName, DraftKind, DraftOptions, Preferences } from './options.js';
import { type Sending, sendPrepared } from './send-draft.js';

export type { CheckName, DraftKind, DraftOptions, Preferences };

export interface ComposeOptions {
  /** No file of preferences is read. */
  preferences?: Preferences;
  /** Key files, armored or binary. Without them, keys come from GnuPG if `gpg` is set, else from the site. */
  keys?: readonly (Uint8Array | string)[];
  gpg?: boolean;
  passphrase?: string;
  /** The folder of a site, for its keyring and its recipients. */
  site?: string;
  /** The site's user who sends to its recipients. */
  as?: string;
}

function surroundings({
  preferences = {},
  keys = [],
  gpg,
  passphrase,
  site: folder,
  as: user,
}: ComposeOptions) {
  const site = folder === undefined ? undefined : new Site(folder, { passphrase });
  const files = () => Promise.all(keys.map((data) => readKeyFile(data, 'The key data')));
  const useFiles = keys.length > 0 || (!gpg && !site);
  const keyring = () => (site as Site).keyring();
  const sending: Sending = {
    preferences,
    site,
    user,
    passphrase: () => passphrase,
    finder: async () =>
      useFiles
        ? finderInFiles(await files(), passphrase)
        : gpg
          ? gnupgFinder
          : finderInKeyring(await keyring()),
  };
  return {
    ...sending,
    keys: async () =>
      useFiles
        ? keysFrom(await files(), passphrase, Date.now())
        : gpg
          ? gnupgKeys
          : (await keyring()).openpgp,
  };
}

/** A draft, as bytes of UTF-8 text. Every kind but `new` needs an `original`. */
export async function makeDraft(
  kind: DraftKind,
  options: ComposeOptions & DraftOptions & { original?: Uint8Array | string; from?: string } = {},
): Promise<Uint8Array> {
  const { original, from } = options;
  return draftFor(
    kind,
    original === undefined ? undefined : asBuffer(original),
    { ...surroundings(options), options },
    from,
  );
}

/** The finished message. A copy is filed for each Fcc. */
export async function buildDraft(
  draft: Uint8Array | string,
  options: ComposeOptions = {},
): Promise<Uint8Array> {
  const securing = surroundings(options);
  const prepared = prepare(asBuffer(draft), securing.preferences);
  const message = await buildForAll(prepared, securing);
  await (
    await prepareFcc(prepared.fcc)
  )(message);
  return message;
}

/** Builds and sends a draft, and gives whom it went to. */
export async function sendDraft(draft: Uint8Array | string, options: ComposeOptions = {}): Promise<string[]> {
  return sendPrepared(asBuffer(draft), surroundings(options));
}
