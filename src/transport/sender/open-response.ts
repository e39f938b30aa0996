// The site's signed answer to a fetch or a show, which is believed only once it is checked.
import { InputError } from '../../errors/failures.js';
import { type Reason, Rejection } from '../../errors/reasons.js';
import { Entity } from '../../mime/entity.js';
import { noLimits } from '../../mime/limits.js';
import { type OpeningContext, openLayers } from '../../schemes/open-layers.js';
import { formOf } from '../../schemes/table.js';

export interface Asker {
  /** The site's URL or folder. */
  target: string;
  /** The fingerprint of the key that signed the request. */
  requester: string;
  /** The requester's secret key, and the site's public one. */
  opening: OpeningContext;
  /** The fingerprints that the site may sign with. */
  siteKeys: readonly string[];
  /** Whether the answer comes in the clear, by TLS or loopback. Without `siteKeys`, that connection vouches for it. */
  isConfidential?: boolean;
}

const newerCopy = "Get the site's current key from its administrator, and name it with --site-key.";
const remedies: Partial<Record<Reason, string>> = {
  undecryptable: 'Check that --sign names your whole secret key, and that the site has its current subkeys.',
  'key-expired': newerCopy,
  'key-revoked': newerCopy,
  'from-the-future': "Check this machine's clock, and the site's.",
};

function distrust({ target }: Asker, cause: string, remedy = 'Check the URL and --site-key.'): InputError {
  return new InputError(`The answer from ${target} ${cause} ${remedy}`);
}

async function checked(asker: Asker, response: Buffer): Promise<Entity> {
  const context = { ...asker.opening, limits: noLimits };
  const { verified, entity, sealed } = await openLayers(response, context).catch((error: unknown) => {
    throw error instanceof Rejection
      ? distrust(
          asker,
          `is not a signed answer of the expected site (${error.reason}).`,
          remedies[error.reason],
        )
      : error;
  });
  if (sealed || !verified.signatures.some(({ signer }) => asker.siteKeys.includes(signer)))
    throw distrust(asker, 'is not signed by the expected site.');
  return entity;
}

function unchecked(response: Buffer): Entity {
  const whole = Entity.parse(response, noLimits);
  const content = whole.type === 'multipart/signed' ? formOf(whole)?.readings?.[0] : undefined;
  return content ? Entity.parse(content, noLimits) : whole;
}

/** The signed content of the answer to this very request. */
export async function openResponse(asker: Asker, request: Buffer, response: Buffer): Promise<Entity> {
  const entity =
    asker.isConfidential && asker.siteKeys.length === 0
      ? unchecked(response)
      : await checked(asker, response);
  const isOurs = entity.header('x-moinspool-recipient') === asker.requester;
  if (!isOurs || entity.header('in-reply-to') !== Entity.parse(request).header('message-id'))
    throw distrust(
      asker,
      'answers another request.',
      'Something on the way may be repeating old answers. Ask again.',
    );
  return entity;
}
