// Whether anyone on the network could read what is exchanged.
import type { IncomingMessage } from 'node:http';

export const isLoopback = (host: string): boolean =>
  /^(?:localhost|(?:::ffff:)?127(?:\.\d+){3}|::1|\[::1\])$/i.test(host);

export function isConfidentialUrl(url: string): boolean {
  const { protocol, hostname } = new URL(url);
  return protocol === 'https:' || isLoopback(hostname);
}

/** It came from this machine itself, or through a proxy on this machine that says that it spoke TLS. */
export function isConfidential({ socket, headers, httpVersion }: IncomingMessage): boolean {
  if (!isLoopback(socket.remoteAddress ?? '')) return false;
  const protocols = headers['x-forwarded-proto'];
  if (protocols !== undefined) return /^https(?:\s*,\s*https)*$/i.test(String(protocols));
  // A proxy that adds no header still shows by the Host that it passes on, or as nginx does by default, by HTTP/1.0.
  const isProxied = Object.keys(headers).some((name) =>
    /^(?:x-forwarded-.*|forwarded|via|x-real-ip)$/.test(name),
  );
  return !isProxied && httpVersion !== '1.0' && isLoopback((headers.host ?? '').replace(/:\d+$/, ''));
}
