// The web view as the thread with the connections and the mail sees it. Nothing here reads a page or takes long.
import type { IncomingMessage, ServerResponse } from 'node:http';
import type { WebSettings } from '../../config/web-settings.js';
import { messageOf } from '../../errors/failures.js';
import { urlOf } from '../../protocol/page-url.js';
import type { Site } from '../../site/site.js';
import { redirect, Refusal } from '../answers.js';
import { type Answer, prefixOf, queryOf, type Question, sessionCookie, withoutPrefix } from '../exchange.js';
import { limits } from '../limits.js';
import { barePage } from '../views/document.js';
import { AnswerCache } from './answer-cache.js';
import { busy, Lane, tooCostly } from './lane.js';
import { turnOf } from './pipelining.js';
import { clientOf, readSignInForm, requireOwnForm } from './sign-in-form.js';
import { sendBody, sendFile } from './send-answer.js';
import { Throttle } from './throttle.js';

/** These may read a long history or a large mail. They have a thread of their own, so that pages stay quick. */
const digging = /^(?:history|blame|signers|diff|proof|signer-key|store)$/;

/** For so long, a request that passed the limits is refused without another try. */
const refusalTime = 60_000;

const cookiePattern = new RegExp(`(?<=(?:^|;) *${sessionCookie}=)[0-9a-f]{48}(?=;|$)`, 'g');

function sessionsOf({ headers: { cookie } }: IncomingMessage): string[] {
  return cookie?.match(cookiePattern)?.slice(0, 4) ?? [];
}

export interface FrontOptions {
  /** Where the server listens. */
  origin: string;
  onNotice?: (message: string) => void;
  /** Called when mail has been put into the outbox. */
  onQueued: () => void;
}

export class Front {
  private readonly lanes: Record<'pages' | 'history' | 'mail', Lane>;
  private readonly cache = new AnswerCache();
  private readonly throttle = new Throttle();
  private readonly beingMade = new Map<string, Promise<unknown>>();
  private readonly refusedUntil = new Map<string, number>();
  private readonly noticed = new Map<string, number>();
  private readonly load = { requests: 0, unsent: 0 };

  constructor(
    private readonly site: Site,
    private readonly options: FrontOptions,
  ) {
    this.lanes = { pages: new Lane(site), history: new Lane(site), mail: new Lane(site) };
  }

  /** Visitors must not be able to fill the log, so it gets each sentence once a minute, and few of them. */
  private notice(message: string): void {
    const now = this.site.now();
    for (const [said, time] of this.noticed) if (Math.abs(now - time) > 60_000) this.noticed.delete(said);
    if (this.noticed.has(message) || this.noticed.size >= 10) return;
    this.noticed.set(message, now);
    this.options.onNotice?.(message);
  }

  private async ask(question: Question, request: IncomingMessage): Promise<Answer> {
    const { target, sessions, now } = question;
    const query = queryOf(target);
    const lane =
      query.has('rev') || digging.test(query.get('action') ?? '') ? this.lanes.history : this.lanes.pages;
    const identity = `${sessions.join()} ${target}`;
    for (const [refused, until] of this.refusedUntil) if (until < now) this.refusedUntil.delete(refused);
    if (this.refusedUntil.has(identity)) throw tooCostly;
    try {
      const answer = (await lane.run({ question }, () => !request.socket.destroyed)) as Answer;
      if (answer.notice) this.notice(`A page could not be shown: ${answer.notice}`);
      return answer;
    } catch (error) {
      if (error === tooCostly) this.refusedUntil.set(identity, now + refusalTime);
      throw error;
    }
  }

  private async read(request: IncomingMessage, question: Question): Promise<Answer> {
    if (question.sessions.length > 0) return this.ask(question, request);
    const key = request.url ?? '';
    const underWay = this.beingMade.get(key);
    const found = underWay && (await underWay.then(() => this.cache.get(key)));
    if (found) return found;
    const made = this.ask(question, request).then((answer) => (this.cache.put(key, answer), answer));
    this.beingMade.set(
      key,
      made.catch(() => undefined),
    );
    return made.finally(() => this.beingMade.delete(key));
  }

  /** Neither this answer nor any other waits for the mail, so their times do not tell whether the address is known. */
  private async requestLink(request: IncomingMessage, prefix: string): Promise<Answer> {
    const [form, now] = [await readSignInForm(request), this.site.now()];
    const wait = this.throttle.admit(form.address, clientOf(request), now);
    if (wait > 0) {
      const sentence = `Look in your inbox for a link that was sent already, or ask again in ${Math.ceil(wait / 60_000)} min. The administrator can also give you one.`;
      return barePage(prefix, new Refusal(429, 'Too many links were asked for', sentence), wait);
    }
    this.lanes.mail
      .run({ link: { ...form, origin: this.options.origin + prefix, now } })
      .then(this.options.onQueued, (error: unknown) =>
        this.notice(`No sign-in link was sent: ${messageOf(error)}`),
      );
    return redirect(303, urlOf(prefix, undefined, { action: 'login', sent: 1 }));
  }

  /** A request counts against the limits until its client has taken the answer. */
  private async send(response: ServerResponse, make: () => Promise<Answer>): Promise<void> {
    const { load } = this;
    if (load.requests >= limits.requests || response.closed) throw busy;
    const closed = new Promise((resolve) => response.once('close', resolve));
    let size = 0;
    load.requests++;
    try {
      const answer = await make();
      load.unsent += size = answer.body?.length ?? 0;
      if (load.unsent > limits.unsent) throw busy;
      if (answer.file === undefined) sendBody(response, answer);
      else await sendFile(response, answer, answer.file);
      await closed;
    } finally {
      load.requests--;
      load.unsent -= size;
    }
  }

  /** Sends the answer that is held for this request, if it is still good. That needs no look at the settings. */
  async sendHeld(request: IncomingMessage, response: ServerResponse): Promise<boolean> {
    const answer =
      sessionsOf(request).length === 0 && (await this.cache.get(request.url ?? '').catch(() => undefined));
    if (answer) sendBody(response, answer);
    return Boolean(answer);
  }

  /** Answers a GET, a HEAD or one of the view's own forms. It never rejects. */
  async handle(request: IncomingMessage, response: ServerResponse, web: WebSettings): Promise<void> {
    const prefix = prefixOf(web);
    const question: Question = {
      method: request.method as Question['method'],
      target: withoutPrefix(request.url ?? '/', prefix),
      sessions: sessionsOf(request),
      now: this.site.now(),
    };
    const [isPost, query] = [question.method === 'POST', queryOf(question.target)];
    try {
      await turnOf(response);
      if (isPost) requireOwnForm(request, web);
      if (isPost && query.get('action') === 'login' && !query.has('token'))
        sendBody(response, await this.requestLink(request, prefix));
      else
        await this.send(response, () =>
          isPost ? this.ask(question, request) : this.read(request, question),
        );
    } catch (error) {
      if (!(error instanceof Refusal) && !request.socket.destroyed)
        this.notice(`A page could not be shown: ${messageOf(error)}`);
      const sentence = 'The wiki cannot answer now. The administrator finds the cause in its log.';
      const refusal =
        error instanceof Refusal ? error : new Refusal(503, 'This cannot be shown now', sentence);
      if (response.headersSent) response.destroy();
      else sendBody(response.setHeader('connection', 'close'), barePage(prefix, refusal, 5000));
    }
  }

  async close(): Promise<void> {
    await Promise.all(Object.values(this.lanes).map((lane) => lane.close()));
  }
}
