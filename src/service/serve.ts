// HTTP in. A request only ever puts a file into the spool, and waits to hear what the scan made of it.
import { once } from 'node:events';
import http from 'node:http';
import type { AddressInfo } from 'node:net';
import { healthOf } from '../admin/health.js';
import { parseSettings, type Settings } from '../config/settings.js';
import { asLocalFault, LocalFault, messageOf } from '../errors/failures.js';
import { Rejection } from '../errors/reasons.js';
import { fetchTypes } from '../protocol/fetch.js';
import type { Site } from '../site/site.js';
import { awaitedMark, takeAnswer } from '../spool/awaited-outcomes.js';
import { deliver } from '../spool/deliver.js';
import type { Outcome } from '../spool/outcome.js';
import { refusal, type Reply, replyTo, spooled } from '../transport/sender-reply.js';
import { messageIn, pageInPath, requireWithin } from '../transport/upload.js';
import { Alarm } from './alarm.js';
import { runForever } from './run-forever.js';
import type { WatchOptions } from './scan-loop.js';

/** The time for a whole request is this many times that for any pause in it. */
const requestFactor = 20;

const unavailable = (detail: string): Reply => ({ code: 503, status: 'unavailable', detail });

function send(response: http.ServerResponse, { code, response: fetched, ...said }: Reply): void {
  const body = fetched ?? `${JSON.stringify(said)}\n`;
  const { req: request } = response;
  response.writeHead(code, {
    'content-type': fetched ? fetchTypes.response : 'application/json',
    'content-length': Buffer.byteLength(body),
    'cache-control': 'no-store',
    'x-content-type-options': 'nosniff',
    ...(code === 503 && { 'retry-after': '5' }),
    ...(code === 405 && { allow: 'PUT, POST' }),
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

class Service {
  /** Asks for a scan. */
  readonly alarm = new Alarm();
  private readonly waiting = new Map<string, { alarm: Alarm; outcome?: Outcome }>();
  private active = 0;
  private stopped = false;

  constructor(
    private readonly site: Site,
    public settings: Settings,
    private readonly onNotice?: (message: string) => void,
  ) {}

  hear(outcomes: readonly Outcome[]): void {
    for (const outcome of outcomes) {
      const waiter = this.waiting.get(outcome.file);
      if (waiter) Object.assign(waiter, { outcome }).alarm.ring();
    }
  }

  stop(): void {
    this.stopped = true;
  }

  private async outcomeOf(name: string): Promise<Outcome | undefined> {
    const waiter: { alarm: Alarm; outcome?: Outcome } = { alarm: new Alarm() };
    this.waiting.set(name, waiter);
    this.alarm.ring();
    try {
      for (const end = this.site.now() + this.settings.http.timeout; ;) {
        const outcome = takeAnswer(this.site, name) ?? waiter.outcome;
        if (outcome ?? (this.stopped || this.site.now() > end)) return outcome;
        await waiter.alarm.sleep(100);
      }
    } finally {
      this.waiting.delete(name);
    }
  }

  private async health(): Promise<Reply> {
    const trouble = await healthOf(this.site);
    return trouble === undefined ? { code: 200, status: 'ok' } : unavailable(trouble);
  }

  private async accept(request: http.IncomingMessage, response: http.ServerResponse): Promise<Reply> {
    const { messageSize } = this.settings.limits;
    const page = pageInPath(request.url ?? '/');
    requireWithin(Number(request.headers['content-length'] ?? 0), messageSize);
    // RFC 9110 section 10.1.1: an HTTP/1.0 client would take a 100 for the answer.
    if (request.headers.expect && request.httpVersion === '1.1') response.writeContinue();
    const name = await deliver(this.site.root, messageIn(request, messageSize), { page }, awaitedMark);
    // The client is silent from here on, and is not to be timed out for it.
    request.socket.setTimeout(0);
    const outcome = await this.outcomeOf(name);
    request.socket.setTimeout(this.settings.http.timeout);
    return outcome ? replyTo(this.site, outcome) : spooled;
  }

  async answer(request: http.IncomingMessage, response: http.ServerResponse): Promise<Reply> {
    const { method = '', url } = request;
    if (/^(?:GET|HEAD)$/.test(method) && url === '/health') return this.health();
    if (!/^(?:PUT|POST)$/.test(method)) return { code: 405, detail: 'PUT a signed message to /Page/Name.' };
    // With broken settings, mail is still taken under the last good ones, and waits.
    this.settings = (await this.site.config().catch(() => this)).settings;
    if (this.active >= this.settings.http.max_requests)
      return unavailable('Too many requests are under way.');
    this.active++;
    try {
      return await this.accept(request, response);
    } catch (error) {
      if (error instanceof Rejection) return refusal(error.reason);
      if (!request.socket.destroyed)
        this.onNotice?.(`A request could not be spooled: ${asLocalFault(error).message}`);
      return unavailable('The message could not be spooled.');
    } finally {
      this.active--;
    }
  }
}

export interface ServeOptions extends WatchOptions {
  host: string;
  port: number;
  onListening?: (address: AddressInfo) => void;
}

/** `watch` plus HTTP, until the signal. */
export async function serve(
  site: Site,
  { host, port, onListening, ...options }: ServeOptions,
): Promise<void> {
  const { settings } = await site.config().catch(() => ({ settings: parseSettings([]) }));
  const { timeout, max_requests: most } = settings.http;
  const service = new Service(site, settings, options.onNotice);
  const handle = (request: http.IncomingMessage, response: http.ServerResponse): void => {
    void service.answer(request, response).then((reply) => send(response, reply));
  };
  const times = {
    headersTimeout: timeout,
    requestTimeout: timeout * requestFactor,
    connectionsCheckingInterval: Math.min(timeout, 5000),
  };
  const server = http.createServer(times, handle).on('checkContinue', handle).setTimeout(timeout);
  // Simple clients close their side once the request is sent. Without this switch, Node would then drop the answer.
  Object.assign(server, { httpAllowHalfOpen: true });
  server.maxConnections = most * 8 + 32;
  try {
    await once(server.listen(port, host), 'listening');
  } catch (error) {
    throw new LocalFault(
      `Cannot listen on ${host}:${port} (${messageOf(error)}). Choose another address with --listen.`,
    );
  }
  onListening?.(server.address() as AddressInfo);
  const closed = once(server, 'close');
  options.signal.addEventListener('abort', () => server.close());
  try {
    await runForever(site, {
      ...options,
      alarm: service.alarm,
      onOutcomes(outcomes) {
        options.onOutcomes?.(outcomes);
        service.hear(outcomes);
      },
    });
  } finally {
    service.stop();
    server.close();
    // Time for those who wait to be told that their mail is spooled.
    const timer = setTimeout(() => server.closeAllConnections(), 1000);
    await closed;
    clearTimeout(timer);
  }
}
