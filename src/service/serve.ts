// HTTP in. An upload only ever puts a file into the spool, and waits to hear what the scan made of it.
// Whatever a browser asks goes to the web view, if the site has one.
import { once } from 'node:events';
import http from 'node:http';
import type { AddressInfo } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { healthOf } from '../admin/obstacles/all.js';
import { parseSettings, type Settings } from '../config/settings.js';
import { asLocalFault, LocalFault, messageOf } from '../errors/failures.js';
import { Rejection } from '../errors/reasons.js';
import { fetchTypes } from '../protocol/fetch.js';
import { pageInPath } from '../protocol/page-url.js';
import { currentCheckpoint } from '../engine/checkpoint.js';
import { type ExportRecord, takesNoMail } from '../site/export-record.js';
import type { Site } from '../site/site.js';
import { newWait, takeOutcome } from '../spool/state/awaited-outcomes.js';
import { deliver } from '../spool/deliver.js';
import type { Outcome } from '../spool/outcome.js';
import { isConfidential, isLoopback } from '../transport/http/confidential.js';
import { refusal, type Reply, replyTo, spooled } from '../transport/http/reply.js';
import { messageIn, requireWithin } from '../transport/http/upload.js';
import { prefixOf, queryOf, withoutPrefix } from '../web/requests.js';
import { Front } from '../web/front/front.js';
import { limits } from '../web/limits.js';
import type { JobOptions } from './jobs/job.js';
import { Scheduler } from './scheduler.js';

/** The time for a whole request is this many times that for any pause in it. */
const requestFactor = 20;

const unavailable = (detail: string): Reply => ({ code: 503, status: 'unavailable', detail });

const isRead = ({ method }: http.IncomingMessage): boolean => method === 'GET' || method === 'HEAD';

function isForWebView(request: http.IncomingMessage, target: string): boolean {
  if (isRead(request)) return target !== '/health';
  const isForm = target.startsWith('/?') && /^log(?:in|out)$/.test(queryOf(target).get('action') ?? '');
  return request.method === 'POST' && isForm;
}

function send(
  response: http.ServerResponse,
  { code, response: fetched, ...said }: Reply,
  allow: string,
): void {
  const body = fetched ?? `${JSON.stringify(said)}\n`;
  const { req: request } = response;
  response.writeHead(code, {
    'content-type': fetched ? fetchTypes.response : 'application/json',
    'content-length': Buffer.byteLength(body),
    'cache-control': 'no-store',
    'x-content-type-options': 'nosniff',
    ...(code === 503 && { 'retry-after': '5' }),
    ...(code === 405 && { allow }),
    ...(!request.complete && { connection: 'close' }),
  });
  if (request.complete || code === 200) {
    response.end(body);
    return;
  }
  // Closing at once would reset the connection, and a client that is still sending would lose the answer.
  response.write(body);
  const timer = setTimeout(() => response.end(), 2000);
  request.once('close', () => {
    clearTimeout(timer);
    response.end();
  });
  request.resume();
}

/** An export takes nothing. That of a user is not for a web page whose own name has been made to lead here. */
function refusalByExport({ user }: ExportRecord, request: http.IncomingMessage): Reply | undefined {
  if (user !== undefined && !isLoopback((request.headers.host ?? '').replace(/:\d+$/, '')))
    return { code: 403, detail: 'This export is private. Open it as localhost or 127.0.0.1.' };
  return isRead(request) ? undefined : { code: 405, detail: takesNoMail('This') };
}

class Uploads {
  /** By the name of a message, the function that tells its upload the outcome. */
  readonly waiting = new Map<string, (outcome: Outcome) => void>();
  isStopped = false;
  private active = 0;

  constructor(
    private readonly site: Site,
    public settings: Settings,
    private readonly askForScan: () => void,
    private readonly onNotice?: (message: string) => void,
  ) {}

  /** Another process may do the scan, and then leaves the outcome in a file. */
  private async outcomeOf(name: string): Promise<Outcome | undefined> {
    const told = new Promise<Outcome>((resolve) => this.waiting.set(name, resolve));
    const end = this.site.now() + this.settings.http.timeout;
    this.askForScan();
    try {
      for (let heard; ; heard = await Promise.race([told, sleep(100, undefined)])) {
        const outcome = takeOutcome(this.site, name) ?? heard;
        if (outcome ?? (this.isStopped || this.site.now() > end)) return outcome;
      }
    } finally {
      this.waiting.delete(name);
    }
  }

  /** `target` is the request's, without the path of a proxy. */
  async answer(request: http.IncomingMessage, response: http.ServerResponse, target: string): Promise<Reply> {
    const { method = '' } = request;
    if (isRead(request) && target === '/health') {
      const trouble = this.site.exported ? undefined : await healthOf(this.site);
      return trouble === undefined ? { code: 200, status: 'ok' } : unavailable(trouble);
    }
    if (!/^(?:PUT|POST)$/.test(method)) return { code: 405, detail: 'PUT a signed message to /Page/Name.' };
    if (this.active >= this.settings.http.max_requests)
      return unavailable('Too many requests are under way.');
    this.active++;
    const wait = newWait(this.site);
    response.once('close', wait.end);
    try {
      const { messageSize } = this.settings.limits;
      const page = pageInPath(target);
      requireWithin(Number(request.headers['content-length'] ?? 0), messageSize);
      // RFC 9110 section 10.1.1: an HTTP/1.0 client would take a 100 for the answer.
      if (request.headers.expect && request.httpVersion === '1.1') response.writeContinue();
      const { timeout } = this.settings.http;
      const chunks = (async function* () {
        yield* messageIn(request, messageSize);
        if (isConfidential(request)) wait.allowPrivate(timeout);
      })();
      const name = await deliver(this.site.root, chunks, { page }, wait.mark);
      // The client is silent from here on, and is not to be timed out for it.
      request.socket.setTimeout(0);
      const outcome = await this.outcomeOf(name);
      request.socket.setTimeout(this.settings.http.timeout);
      if (!outcome) return spooled;
      const reply = replyTo(this.site, outcome);
      if (reply.status !== 'applied' || !this.settings.receipts) return reply;
      // No receipt reaches an SSH key. The message has counted, even if the site cannot sign.
      const current = await currentCheckpoint(this.site).catch(() => undefined);
      return { ...reply, checkpoint: current?.checkpoint };
    } catch (error) {
      if (error instanceof Rejection) return refusal(error.reason);
      if (!request.socket.destroyed)
        this.onNotice?.(`A request could not be spooled: ${asLocalFault(error).message}`);
      return unavailable('The message could not be spooled.');
    } finally {
      wait.end();
      this.active--;
    }
  }
}

export interface ServeOptions extends JobOptions {
  signal: AbortSignal;
  host: string;
  port: number;
  /** Gets the server's address, such as `http://127.0.0.1:8025`. */
  onListening?: (origin: string) => void;
}

/** `watch` plus HTTP, until the signal. On an export, only the web view. */
export async function serve(
  site: Site,
  { host, port, onListening, ...options }: ServeOptions,
): Promise<void> {
  const { settings } = await site.config().catch(() => ({ settings: parseSettings([]) }));
  const { timeout, max_requests: most } = settings.http;
  const uploads = new Uploads(site, settings, () => scheduler.wake('scan'), options.onNotice);
  const onOutcomes = (outcomes: readonly Outcome[]): void => {
    options.onOutcomes?.(outcomes);
    for (const outcome of outcomes) uploads.waiting.get(outcome.file)?.(outcome);
  };
  const scheduler: Scheduler = new Scheduler(site, { ...options, onOutcomes }, true);
  const respond = async (request: http.IncomingMessage, response: http.ServerResponse): Promise<void> => {
    // RFC 9112 section 3.2.2: the target may be a whole URL.
    request.url = request.url?.replace(/^https?:\/\/[^/?]*\/?/i, '/');
    const refused = site.exported && refusalByExport(site.exported, request);
    if (refused) {
      send(response, refused, 'GET, HEAD');
      return;
    }
    if (isRead(request) && (await front.sendHeld(request, response))) return;
    // With broken settings, mail is still taken under the last good ones, and waits.
    uploads.settings = (await site.config().catch(() => uploads)).settings;
    const { web } = uploads.settings;
    const target = withoutPrefix(request.url ?? '/', prefixOf(web));
    if (web && isForWebView(request, target)) await front.handle(request, response, web);
    else
      send(response, await uploads.answer(request, response, target), `${web ? 'GET, HEAD, ' : ''}PUT, POST`);
  };
  const handle = (request: http.IncomingMessage, response: http.ServerResponse): void =>
    void respond(request, response);
  const times = {
    headersTimeout: timeout,
    requestTimeout: timeout * requestFactor,
    connectionsCheckingInterval: Math.min(timeout, 5000),
  };
  const server = http.createServer(times, handle).on('checkContinue', handle).setTimeout(timeout);
  // Simple clients close their side once the request is sent. Without this switch, Node would then drop the answer.
  Object.assign(server, { httpAllowHalfOpen: true });
  server.maxConnections = most * 8 + 32 + 2 * limits.requests;
  try {
    await once(server.listen(port, host), 'listening');
  } catch (error) {
    throw new LocalFault(
      `Cannot listen on ${host}:${port} (${messageOf(error)}). Choose another address with --listen.`,
    );
  }
  const bound = server.address() as AddressInfo;
  const origin = `http://${bound.family === 'IPv6' ? `[${bound.address}]` : bound.address}:${bound.port}`;
  const front = new Front(site, {
    origin,
    onNotice: options.onNotice,
    onQueued: () => scheduler.wake('send'),
  });
  if (settings.web) front.startReading();
  onListening?.(origin);
  const closed = once(server, 'close');
  options.signal.addEventListener('abort', () => server.close());
  try {
    if (!site.exported) await scheduler.run();
    else if (!options.signal.aborted) await once(options.signal, 'abort');
  } finally {
    uploads.isStopped = true;
    server.close();
    // Time for those who wait to be told that their mail is spooled.
    const timer = setTimeout(() => server.closeAllConnections(), 1000);
    await closed;
    clearTimeout(timer);
    await front.close();
  }
}
