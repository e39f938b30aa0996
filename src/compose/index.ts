// The library for writing mail, imported as `moinspool/compose`. Nothing on the spool's path loads it.
import { asBuffer } from '../mime/bytes.js';
import { draftFor } from './make-draft.js';
import { buildForAll, prepare } from './message/build.js';
import { prepareFcc } from './message/fcc.js';
import type { CheckName, ComposeOptions, DraftKind, DraftOptions, Preferences } from './options.js';
import { sendPrepared } from './send-draft.js';

export type { CheckName, ComposeOptions, DraftKind, DraftOptions, Preferences };

/** A draft, as bytes of UTF-8 text. Every kind but `new` needs an `original`. */
export async function makeDraft(
  kind: DraftKind,
  { original, ...options }: ComposeOptions & DraftOptions & { original?: Uint8Array | string } = {},
): Promise<Uint8Array> {
  return draftFor(kind, original === undefined ? undefined : asBuffer(original), options);
}

/** The finished message. A copy is filed for each Fcc. */
export async function buildDraft(
  draft: Uint8Array | string,
  options: ComposeOptions = {},
): Promise<Uint8Array> {
  const prepared = await prepare(asBuffer(draft), options);
  const message = await buildForAll(prepared, options);
  const file = await prepareFcc(prepared.fcc);
  await file(message);
  return message;
}

/** Builds and sends a draft, and gives whom it went to. */
export async function sendDraft(draft: Uint8Array | string, options: ComposeOptions = {}): Promise<string[]> {
  return sendPrepared(await prepare(asBuffer(draft), options), options);
}
