import { once } from 'node:events';
import http from 'node:http';
import { bytesOf } from './mail.js';
import { launchMoinspool, until } from './programs.js';
import { makeSite } from './site.js';

/** Starts `serve` on loopback, and adds its `url` to what `launch` gives. */
export async function startServer(t, site, port = 0) {
  const server = launchMoinspool(t, [
    '--site',
    site.root,
    'serve',
    '--json',
    '--listen',
    `127.0.0.1:${port}`,
  ]);
  const url = await until(() => /Listening on (\S+)\//.exec(server.stderr)?.[1]);
  return Object.assign(server, { url, port: new URL(url).port });
}

/** A server of the test's own. `handle(request, body, response)` gets each whole request. */
export async function startPeer(t, handle) {
  const server = http.createServer((request, response) => {
    void request.toArray().then((chunks) => handle(request, Buffer.concat(chunks), response));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  t.after(() => server.close().closeAllConnections());
  return `http://127.0.0.1:${server.address().port}`;
}

/** The path is sent as it is given. */
export async function request(url, path, body, options = {}) {
  const outgoing = http.request(url, { method: 'PUT', path, agent: false, ...options });
  const [incoming] = await once(outgoing.end(bytesOf(await body)), 'response');
  const text = Buffer.concat(await incoming.toArray()).toString();
  const said = incoming.headers['content-type'] === 'application/json' ? JSON.parse(text) : {};
  return { code: incoming.statusCode, headers: incoming.headers, text, ...said };
}

/** A new site with its server, and a way to send it a request. */
export async function serving(t, options = {}) {
  const site = await makeSite(options);
  const server = await startServer(t, site);
  return { site, server, put: (path, body, more) => request(server.url, path, body, more) };
}

/** An answer in short, such as `403 unsigned`. */
export const gist = ({ code, status, reason }) => [code, reason ?? status].join(' ');

/** Runs the command without blocking this process, so that its own servers can answer. */
export async function moinspoolAside(t, args, options = {}) {
  const running = launchMoinspool(t, args, options);
  running.child.stdin.end(options.input ?? '');
  const [status] = await running.closed;
  return { status, stdout: running.stdout, stderr: running.stderr };
}
