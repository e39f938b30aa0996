// The Web Key Directory (draft-koch-openpgp-webkey-service), by which mail programs find the site's key. It has no other.
import { createHash } from 'node:crypto';
import { domainToASCII } from 'node:url';
import { binaryKey } from '../../../schemes/openpgp/keys/key.js';
import { dataResponse, download, notFound } from '../../responses.js';
import type { WebResponse } from '../../exchange.js';
import type { Visit } from '../../visit.js';

/** z-base-32, as RFC 6189 section 5.1.6 has it. */
const alphabet = 'ybndrfg8ejkmcpqxot1uwisza345h769';

/** Only ASCII letters are made lower case. */
function hashOf(localPart: string): string {
  const sum = createHash('sha1')
    .update(localPart.replace(/[A-Z]/g, (letter) => letter.toLowerCase()))
    .digest('hex');
  const digits = BigInt(`0x${sum}`).toString(32).padStart(32, '0');
  return digits.replace(/./g, (digit) => alphabet.charAt(parseInt(digit, 32)));
}

/** The advanced form names the domain in its path. In the direct form it is the host, which a proxy may not pass on. */
export function keyDirectory({ identity: { key } }: Visit, path: string): WebResponse | undefined {
  const found = /^\/\.well-known\/openpgpkey\/(?:([^/]+)\/)?(?:policy|hu\/([^/]+))$/.exec(path);
  if (!found) return undefined;
  const [, domain, hash] = found;
  const isAsked = (address: string): boolean => {
    const at = address.lastIndexOf('@');
    const isDomain = domain === undefined || domainToASCII(address.slice(at + 1)) === domain.toLowerCase();
    return at > 0 && isDomain && (hash === undefined || hash === hashOf(address.slice(0, at)));
  };
  if (!key?.addresses.some(isAsked)) throw notFound();
  const open = { 'access-control-allow-origin': '*', 'cross-origin-resource-policy': 'cross-origin' };
  return hash === undefined
    ? dataResponse('text/plain', '', open)
    : dataResponse(download, binaryKey(key.held), open);
}
