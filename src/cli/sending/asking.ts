// Asking a site, whose signed answer is believed only once it is checked: for `fetch`, `edit` and `send --action show`.
import { findKey } from '../../admin/keys/held-keys.js';
import { InputError } from '../../errors/failures.js';
import { type Reason, Rejection } from '../../errors/reasons.js';
import { openersFor } from '../../keys/given-keys.js';
import { toLf } from '../../mime/bytes.js';
import { decodeBody, decodeWords } from '../../mime/decode.js';
import { Entity } from '../../mime/entity.js';
import { noLimits } from '../../mime/limits.js';
import type { ShownPage } from '../../protocol/readable-mail.js';
import { type OpeningContext, openLayers } from '../../schemes/open-layers.js';
import { fingerprintOf, type Key } from '../../schemes/openpgp/keys/key.js';
import { formOf } from '../../schemes/table.js';
import { askLocally } from '../../service/ask-locally.js';
import { put } from '../../transport/http/client.js';
import { type Reply, requireResponse } from '../../transport/http/reply.js';
import type { Target } from '../../transport/sender/post.js';
import { siteOf } from '../input.js';
import { openingContextFor, publicKeysFor } from '../keys/key-arguments.js';
import type { Author, AuthorCall } from './author.js';

const newerCopy = "Get the site's current key from its administrator, and name it with --site-key.";
const remedies: Partial<Record<Reason, string>> = {
  undecryptable: 'Check that --sign names your whole secret key, and that the site has its current subkeys.',
  'key-expired': newerCopy,
  'key-revoked': newerCopy,
  'from-the-future': "Check this machine's clock, and the site's.",
};

function unchecked(response: Buffer): Entity {
  const whole = Entity.parse(response, noLimits);
  const content = whole.type === 'multipart/signed' ? formOf(whole)?.readings?.[0] : undefined;
  return content ? Entity.parse(content, noLimits) : whole;
}

export class AskedSite {
  /** Its URL or folder. */
  readonly name: string;
  /** The last one that it gave. */
  checkpoint?: string;

  private constructor(
    readonly call: AuthorCall,
    readonly target: Target,
    readonly keys: Key[],
  ) {
    this.name = 'url' in target ? target.url : target.folder;
  }

  /** The keys that may sign its answers are that of --site-key, else those of --encrypt, else a folder's own. */
  static async at(call: AuthorCall, target: Target, use?: 'encrypt'): Promise<AskedSite> {
    const { 'site-key': siteKey, encrypt = [] } = call.options;
    const names = siteKey === undefined ? encrypt : [siteKey];
    const keys = (await Promise.all(names.map((name) => publicKeysFor(call, name, use)))).flat();
    if (names.length === 0 && 'folder' in target)
      keys.push(await findKey(siteOf({ ...call, root: target.folder })));
    return new AskedSite(call, target, keys);
  }

  /** The answer to an SSH key comes in the clear, by TLS or loopback. Without a key, that connection vouches for it. */
  get isKnown(): boolean {
    return this.keys.length > 0 || this.call.options.ssh !== undefined;
  }

  /** Sends a message and waits for what becomes of it, even in a site's folder. */
  async ask(message: Buffer): Promise<Reply> {
    const { call, target } = this;
    const reply = await ('url' in target
      ? put(target.url, message)
      : askLocally(siteOf({ ...call, root: target.folder }), message));
    this.checkpoint = reply.checkpoint ?? this.checkpoint;
    return reply;
  }

  /** The author's secret key, and the site's public ones. */
  async openingFor({ key }: Author): Promise<OpeningContext> {
    const [{ call, keys }, now] = [this, Date.now()];
    const openers =
      call.options.ssh === undefined
        ? (await openingContextFor(call, [key], now, keys)).openers
        : await openersFor({ openpgp: [{ keys, revocations: [] }] }, { now });
    return { openers, limits: noLimits, now };
  }

  private distrust(cause: string, remedy = 'Check the URL and --site-key.'): InputError {
    return new InputError(`The answer from ${this.name} ${cause} ${remedy}`);
  }

  private async checked(response: Buffer, opening: OpeningContext): Promise<Entity> {
    const { verified, entity, sealed } = await openLayers(response, opening).catch((error: unknown) => {
      if (!(error instanceof Rejection)) throw error;
      const { reason } = error;
      throw this.distrust(`is not a signed answer of the expected site (${reason}).`, remedies[reason]);
    });
    const expected = this.keys.map(fingerprintOf);
    if (sealed || !verified.signatures.some(({ signer }) => expected.includes(signer)))
      throw this.distrust('is not signed by the expected site.');
    return entity;
  }

  /** The signed content of the answer to this very request. */
  async open(reply: Reply, request: Buffer, author: Author, opening: OpeningContext): Promise<Entity> {
    const response = requireResponse(this.name, reply);
    const isVouchedFor = this.keys.length === 0 && this.call.options.ssh !== undefined;
    const entity = isVouchedFor ? unchecked(response) : await this.checked(response, opening);
    const isOurs = entity.header('x-moinspool-recipient') === author.fingerprint;
    if (isOurs && entity.header('in-reply-to') === Entity.parse(request).header('message-id')) return entity;
    const remedy = 'Something on the way may be repeating old answers. Ask again.';
    throw this.distrust('answers another request.', remedy);
  }

  async pageIn(reply: Reply, request: Buffer, author: Author): Promise<ShownPage> {
    const answer = await this.open(reply, request, author, await this.openingFor(author));
    const [page, part] = [answer.header('x-moinspool-page'), answer.parts[1]];
    if (page === undefined || !part)
      throw new InputError("The site's answer holds no page. Ask its administrator.");
    const revision = Number(answer.header('x-moinspool-revision'));
    return {
      page: decodeWords(page),
      revision,
      base: Number(answer.header('x-moinspool-base') ?? revision),
      isEdited: answer.header('x-moinspool-edited') === 'yes',
      text: toLf(decodeBody(part)).toString(),
    };
  }
}
