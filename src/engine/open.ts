// The first step: bytes and keys in, verified content or a named rejection out. It knows no site.
import { digest } from '../disk/digest.js';
import { type Reason, Rejection } from '../errors/reasons.js';
import { asBuffer, toCrlf } from '../mime/bytes.js';
import { type OpeningContext, openLayers, type Surroundings } from '../pgp/layers.js';
import type { GoodSignature } from '../pgp/verify.js';
import { headersOf } from '../protocol/headers.js';
import { readRequest, type Request } from '../protocol/request.js';
import type { Origin } from '../protocol/stored-message.js';

/** Plain data, so that it can come from another thread. */
export interface Opened extends Origin {
  kind: 'opened';
  request: Request | { kind: 'sealed' };
  /** The SHA-256 of the signed content with CRLF line ends. */
  contentDigest: string;
  encrypted: boolean;
  leftOut: boolean;
}

export interface Refused {
  kind: 'refused';
  reason: Reason;
  detail: string;
  encrypted: boolean;
  /** Present if the layers were sound and only the content is at fault. */
  signature?: GoodSignature;
}

export function refused(
  { reason, message }: Rejection,
  encrypted = false,
  signature?: GoodSignature,
): Refused {
  return { kind: 'refused', reason, detail: message, encrypted, signature };
}

export async function openMessage(
  raw: Buffer,
  context: OpeningContext,
  allText = false,
): Promise<Opened | Refused> {
  const found: Surroundings = { encrypted: false, leftOut: false, fields: [] };
  let signature: GoodSignature | undefined;
  try {
    const { verified, entity, sealed } = await openLayers(raw, context, found);
    signature = verified.signatures[0];
    const { charset, encrypted, leftOut } = found;
    const { request, headers } = sealed
      ? { request: { kind: 'sealed' } as const, headers: headersOf(entity.fields) }
      : readRequest(entity, { limits: context.limits, charset, allText });
    const contentDigest = digest(toCrlf(asBuffer(verified.content)));
    const outer = headersOf(found.fields);
    return {
      kind: 'opened',
      verified,
      request,
      signed: headers,
      outer,
      contentDigest,
      charset,
      encrypted,
      leftOut,
    };
  } catch (error) {
    if (error instanceof Rejection) return refused(error, found.encrypted, signature);
    throw error;
  }
}

/** What makes a message the same message, however it is wrapped. */
export function replayIdOf({ contentDigest }: Opened, { signer, signedAt }: GoodSignature): string {
  return digest(`${signer} ${signedAt / 1000} ${contentDigest}`);
}
