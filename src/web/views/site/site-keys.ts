// The site's own key and certificate: as downloads, and in the Web Key Directory (draft-koch-openpgp-webkey-service).
import { createHash } from 'node:crypto';
import { domainToASCII } from 'node:url';
import { lowerAscii } from '../../../mime/address-syntax.js';
import { armorKey, binaryKey } from '../../../schemes/openpgp/keys/key.js';
import { dataResponse, download, notFound, savedAs, type WebResponse } from '../../responses.js';
import type { Visit } from '../../visit.js';

export function siteKeyView({ identity: { key } }: Visit): WebResponse {
  if (!key) throw notFound();
  return dataResponse('application/pgp-keys', armorKey(key.held), savedAs('wiki-key.asc'));
}

/** In DER, which phones and Windows install on a tap. */
export function siteCertificateView({ identity: { certificate } }: Visit): WebResponse {
  if (!certificate) throw notFound('The wiki has no S/MIME certificate.');
  return dataResponse('application/pkix-cert', certificate.der, savedAs('wiki.cer'));
}

/** z-base-32, as RFC 6189 section 5.1.6 has it. */
const alphabet = 'ybndrfg8ejkmcpqxot1uwisza345h769';

/** Only ASCII letters are made lower case. */
function hashOf(localPart: string): string {
  const sum = createHash('sha1').update(lowerAscii(localPart)).digest('hex');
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
