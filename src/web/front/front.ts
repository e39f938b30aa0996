// The web view as the thread with the connections and the mail sees it. Nothing here reads a page or takes long.
import type { IncomingMessage, ServerResponse } from 'node:http';
import type { WebSettings } from '../../config/settings.js';
import { messageOf } from '../../errors/failures.js';
import { urlOf } from '../../protocol/page-url.js';
import type { Site } from '../../site/site.js';
import { limits } from '../limits.js';
import { prefixOf, queryOf, sessionCookie, type WebRequest, withoutPrefix } from '../requests.js';
import { broken, redirect, Refusal, type WebResponse } from '../responses.js';
import { barePage } from '../views/document.js';
import { busy, JobQueue, tooCostly } from './job-queue.js';
import { ResponseCache } from './response-cache.js';
import { sendBody, sendFile, turnOf } from './send-response.js';
import { clientOf, readSignInForm, requireOwnForm, Throttle } from './sign-in-form.js';

/** These may read a long history or a large mail. They have a thread of their own, so that pages stay quick. */
const digging = /^(?:history|blame|signers|diff|proof|signer-key|store)$/;

/** For so long, a request that passed the limits is refused without another try. */
const refusalTime = 60_000;

const cookiePattern = new RegExp(`(?<=(?:^|;) *${sessionCookie}=)[0-9a-f]{48}(?=;|$)`, 'g');

function sessionsOf({ headers: { cookie } }: IncomingMessage): string[] {
  return cookie?.match(cookiePattern)?.slice(0, 4) ?? [];
}

interface FrontOptions {
  /** Where the server listens. */
  origin: string;
  onNotice?: (message: string) => void;
  /** Called when mail has been put into the outbox. */
  onQueued: () => void;
}

export class Front {
  private readonly queues: Record<'pages' | 'history' | 'mail', JobQueue>;
  private readonly cache = new ResponseCache();
  private readonly throttle = new Throttle();
  private readonly beingMade = new Map<string, Promise<unknown>>();
  private readonly refusedUntil = new Map<string, number>();
  private readonly noticed = new Map<string, number>();
  private readonly load = { requests: 0, unsent: 0 };

  constructor(
    private readonly site: Site,
    private readonly options: FrontOptions,
  ) {
    this.queues = { pages: new JobQueue(site), history: new JobQueue(site), mail: new JobQueue(site) };
  }

  /** So that the first search need not wait until all pages are read. A fault is met again by a request. */
  startReading(): void {
    this.queues.pages.run({ start: 'reading' }).catch(() => undefined);
  }

  /** Visitors must not be able to fill the log, so it gets each sentence once a minute, and few of them. */
  private notice(message: string): void {
    const now = this.site.now();
    for (const [said, time] of this.noticed) if (Math.abs(now - time) > 60_000) this.noticed.delete(said);
    if (this.noticed.has(message) || this.noticed.size >= 10) return;
    this.noticed.set(message, now);
    this.options.onNotice?.(message);
  }

  private async ask(asked: WebRequest, request: IncomingMessage): Promise<WebResponse> {
    const { target, sessions, now } = asked;
    const query = queryOf(target);
    const action = query.get('action') ?? '';
    const isFeedOfPage = action === 'feed' && !target.startsWith('/?');
    const queue =
      query.has('rev') || digging.test(action) || isFeedOfPage ? this.queues.history : this.queues.pages;
    const identity = `${sessions.join()} ${target}`;
    for (const [refused, until] of this.refusedUntil) if (until < now) this.refusedUntil.delete(refused);
    if (this.refusedUntil.has(identity)) throw tooCostly;
    try {
      const result = (await queue.run({ asked }, () => !request.socket.destroyed)) as WebResponse;
      if (result.notice) this.notice(`A page could not be shown: ${result.notice}`);
      return result;
    } catch (error) {
      if (error === tooCostly) this.refusedUntil.set(identity, now + refusalTime);
      throw error;
    }
  }

  private async read(request: IncomingMessage, asked: WebRequest): Promise<WebResponse> {
    if (asked.sessions.length > 0) return this.ask(asked, request);
    const key = request.url ?? '';
    const underWay = this.beingMade.get(key);
    const found = underWay && (await underWay.then(() => this.cache.get(key)));
    if (found) return found;
    const made = this.ask(asked, request).then((result) => (this.cache.put(key, result), result));
    this.beingMade.set(key, Promise.allSettled([made]));
    return made.finally(() => this.beingMade.delete(key));
  }

  /** Neither this response nor any other waits for the mail, so their times do not tell whether the address is known. */
  private async requestLink(request: IncomingMessage, prefix: string): Promise<WebResponse> {
    const [form, now] = [await readSignInForm(request), this.site.now()];
    const wait = this.throttle.admit(form.address, clientOf(request), now);
    if (wait > 0) {
      const sentence = `Look in your inbox for a link that was sent already, or ask again in ${Math.ceil(wait / 60_000)} min. The administrator can also give you one.`;
      return barePage(prefix, new Refusal(429, 'Too many links were asked for', sentence), wait);
    }
    this.queues.mail
      .run({ link: { ...form, origin: this.options.origin + prefix, now } })
      .then(this.options.onQueued, (error: unknown) =>
        this.notice(`No sign-in link was sent: ${messageOf(error)}`),
      );
    return redirect(303, urlOf(prefix, undefined, { action: 'login', sent: 1 }));
  }

  /** A request counts against the limits until its client has taken the response. */
  private async send(response: ServerResponse, make: () => Promise<WebResponse>): Promise<void> {
    const { load } = this;
    if (load.requests >= limits.requests || response.closed) throw busy;
    const closed = new Promise((resolve) => response.once('close', resolve));
    let size = 0;
    load.requests++;
    try {
      const result = await make();
      load.unsent += size = result.body?.length ?? 0;
      if (load.unsent > limits.unsent) throw busy;
      if (result.file === undefined) sendBody(response, result);
      else await sendFile(response, result, result.file);
      await closed;
    } finally {
      load.requests--;
      load.unsent -= size;
    }
  }

  /** Sends the response that is held for this request, if it is still good. That needs no look at the settings. */
  async sendHeld(request: IncomingMessage, response: ServerResponse): Promise<boolean> {
    const result =
      sessionsOf(request).length === 0 && (await this.cache.get(request.url ?? '').catch(() => undefined));
    if (result) sendBody(response, result);
    return Boolean(result);
  }

  /** Answers a GET, a HEAD or one of the view's own forms. It never rejects. */
  async handle(request: IncomingMessage, response: ServerResponse, web: WebSettings): Promise<void> {
    const prefix = prefixOf(web);
    const asked: WebRequest = {
      method: request.method as WebRequest['method'],
      target: withoutPrefix(request.url ?? '/', prefix),
      sessions: sessionsOf(request),
      now: this.site.now(),
    };
    const [isPost, query] = [asked.method === 'POST', queryOf(asked.target)];
    try {
      await turnOf(response);
      if (isPost) requireOwnForm(request, web);
      if (isPost && query.get('action') === 'login' && !query.has('token'))
        sendBody(response, await this.requestLink(request, prefix));
      else await this.send(response, () => (isPost ? this.ask(asked, request) : this.read(request, asked)));
    } catch (error) {
      if (!(error instanceof Refusal) && !request.socket.destroyed)
        this.notice(`A page could not be shown: ${messageOf(error)}`);
      const refusal = error instanceof Refusal ? error : broken;
      if (response.headersSent) response.destroy();
      else sendBody(response.setHeader('connection', 'close'), barePage(prefix, refusal));
    }
  }

  async close(): Promise<void> {
    await Promise.all(Object.values(this.queues).map((queue) => queue.close()));
  }
}
