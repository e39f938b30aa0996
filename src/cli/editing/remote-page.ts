// The page on its site, as `edit` reads it and writes to it.
import { InputError, UsageError } from '../../errors/failures.js';
import type { MessageOptions } from '../../protocol/sender/message-options.js';
import { composeMessage } from '../../protocol/sender/outgoing.js';
import type { Key } from '../../schemes/openpgp/keys/key.js';
import type { Reply } from '../../transport/http/reply.js';
import { nameOf, type Target } from '../../transport/sender/post.js';
import { wrap } from '../../transport/sender/sign-and-send.js';
import { type AuthorCall, authorOf, requireConfidential } from '../sending/author.js';
import { ask, askerFor, pageIn, siteKeysOf } from '../sending/asking.js';
import { asPageText, type Version } from './kept-edit.js';

export class PageRenamed extends InputError {
  constructor(
    old: string,
    readonly newName: string,
  ) {
    super(
      `The page "${old}" has been renamed to "${newName}". Edit it under its new name. To start another page "${old}", use "moinspool send --action replace --base 0".`,
    );
  }
}

export class RemotePage {
  /** The last one that the site gave. */
  checkpoint?: string;

  private constructor(
    private readonly call: AuthorCall,
    private readonly target: Target,
    private readonly siteKeys: Key[],
    readonly name: string,
  ) {}

  static async at(call: AuthorCall, target: Target, name: string): Promise<RemotePage> {
    requireConfidential(call, target);
    const siteKeys = await siteKeysOf(call, target);
    if (siteKeys.length > 0 || call.options.ssh !== undefined)
      return new RemotePage(call, target, siteKeys, name);
    throw new UsageError(
      "The site's key must check the text that it sends. Name it with --encrypt or --site-key.",
    );
  }

  /** The URL or folder of the site. */
  get site(): string {
    return nameOf(this.target);
  }

  /** The author is looked up for each message, or one that follows hours of typing would bear an old time. */
  async signed(text: string, options: Pick<MessageOptions, 'action' | 'base'>): Promise<Buffer> {
    const { wrapping } = await authorOf(this.call);
    return wrap(composeMessage([text], { ...options, page: this.name }), wrapping);
  }

  async send(message: Buffer): Promise<Reply> {
    const reply = await ask(this.call, this.target, message);
    this.checkpoint = reply.checkpoint ?? this.checkpoint;
    return reply;
  }

  async read(): Promise<Version> {
    const { call, target, siteKeys, name } = this;
    const author = await authorOf(call, target);
    const request = await wrap(composeMessage([], { action: 'show', page: name }), author.wrapping);
    const reply = await this.send(request);
    // Nobody signs a refusal. If it is false, or the page was deleted under this name, a replace with the base 0 is stale.
    if (reply.reason === 'no-target') return { text: '', exists: false, revision: 0 };
    if (reply.reason === 'not-permitted')
      throw new InputError(
        `${this.site} does not let you read "${name}" (not-permitted). Check the name, or ask its administrator for the permissions Read and Replace on it.`,
      );
    const shown = await pageIn(reply, request, await askerFor(call, target, author, siteKeys));
    if (shown.page !== name) throw new PageRenamed(name, shown.page);
    return { text: asPageText(shown.text), exists: true, revision: shown.base };
  }
}
