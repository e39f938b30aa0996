// The signed and encrypted answer to a fetch or a show, which is believed only once it is checked.
import { InputError } from '../../errors/failures.js';
import { type Reason, Rejection } from '../../errors/reasons.js';
import { Entity } from '../../mime/entity.js';
import { noLimits } from '../../mime/limits.js';
import { type OpeningContext, openLayers } from '../../schemes/open-layers.js';

export interface Asker {
  /** The site's URL or folder. */
  target: string;
  /** The fingerprint of the key that signed the request. */
  requester: string;
  /** The requester's secret key, and the site's public one. */
  opening: OpeningContext;
  /** The fingerprints that the site may sign with. */
  siteKeys: readonly string[];
}

const newerCopy = "Get the site's current key from its administrator, and name it with --site-key.";
const remedies: Partial<Record<Reason, string>> = {
  undecryptable: 'Check that --sign names your whole secret key, and that the site has its current subkeys.',
  'key-expired': newerCopy,
  'key-revoked': newerCopy,
  'from-the-future': "Check this machine's clock, and the site's.",
};

/** The signed content of the answer to this very request. */
export async function openResponse(
  { opening, siteKeys, target, requester }: Asker,
  request: Buffer,
  response: Buffer,
): Promise<Entity> {
  const distrust = (cause: string, remedy = 'Check the URL and --site-key.'): InputError =>
    new InputError(`The answer from ${target} ${cause} ${remedy}`);
  const context = { ...opening, limits: noLimits };
  const { verified, entity, sealed } = await openLayers(response, context).catch((error: unknown) => {
    throw error instanceof Rejection
      ? distrust(`is not a signed answer of the expected site (${error.reason}).`, remedies[error.reason])
      : error;
  });
  if (sealed || !verified.signatures.some(({ signer }) => siteKeys.includes(signer)))
    throw distrust('is not signed by the expected site.');
  const isOurs = entity.header('x-moinspool-recipient') === requester;
  if (!isOurs || entity.header('in-reply-to') !== Entity.parse(request).header('message-id'))
    throw distrust(
      'answers another request.',
      'Something on the way may be repeating old answers. Ask again.',
    );
  return entity;
}
