import type { Config } from '../../config/load.js';
import { findRecipient } from '../../config/recipients.js';
import type { Settings } from '../../config/settings.js';
import { Rejection } from '../../errors/reasons.js';
import { addressesIn, splitSubaddress } from '../../mime/addresses.js';
import { decodeWords } from '../../mime/decode.js';
import { type PageName, parsePageName } from '../../protocol/page-name.js';
import type { Opened } from '../open/message.js';

function isOurs(address: string, { addresses }: Settings): boolean {
  return addresses.includes(splitSubaddress(address).base) || addresses.includes(address.toLowerCase());
}

/** Refuses mail that was meant for somebody else. */
export function checkAddressing({ signed, outer }: Opened, { settings, recipients }: Config): void {
  const isKnown = (address: string): boolean =>
    isOurs(address, settings) || findRecipient(address, recipients) !== undefined;
  const signedTo = addressesIn(signed.to);
  const to = signedTo.length > 0 ? signedTo : addressesIn(outer.to);
  if (settings.reject_missing_global_recipients && to.length > 0 && !to.some(isKnown)) {
    throw new Rejection(
      'unknown-recipient',
      'The To header names neither this site nor one of its recipients.',
    );
  }
  if (settings.addresses.length > 0 && signedTo.length > 0 && !signedTo.some(isKnown)) {
    throw new Rejection(
      'wrong-target',
      'The signed To header names neither this site nor one of its recipients.',
    );
  }
}

/** The page in `wiki+Name@host`. Percent escapes stand for what an address cannot hold. */
function subaddressIn(headers: string[] | undefined, settings: Settings): PageName | undefined {
  for (const address of addressesIn(headers)) {
    const { base, detail } = splitSubaddress(address);
    if (detail === undefined || (settings.addresses.length > 0 && !settings.addresses.includes(base)))
      continue;
    const unescape = (escapes: string): string => Buffer.from(escapes.replaceAll('%', ''), 'hex').toString();
    return parsePageName(detail.replace(/(?:%[0-9a-f]{2})+/gi, unescape));
  }
  return undefined;
}

/** The page for an update or fetch request whose own signed header says `named`. */
export function targetOf(
  named: PageName | undefined,
  { signed, outer }: Opened,
  settings: Settings,
): PageName {
  const outerPages = outer['update-page']?.map(decodeWords) ?? [];
  if (named !== undefined) {
    if (outerPages.every((page) => page.normalize('NFC') === named)) return named;
    throw new Rejection(
      'wrong-target',
      `The message was signed for the page ${named}, but delivered to another.`,
    );
  }
  const addressed = subaddressIn(signed.to, settings);
  if (addressed !== undefined) return addressed;

  const unsigned =
    outerPages[0] === undefined
      ? subaddressIn(
          [...(outer['delivered-to'] ?? []), ...(outer['x-original-to'] ?? []), ...(outer.to ?? [])],
          settings,
        )
      : parsePageName(outerPages[0]);
  if (unsigned !== undefined && settings.require_signed_target) {
    throw new Rejection(
      'no-target',
      'The page is named only outside the signature, which this site does not accept.',
    );
  }
  const page = unsigned ?? settings.default_page;
  if (page === undefined)
    throw new Rejection('no-target', 'The message names no page, and the site has no default_page.');
  return page;
}
