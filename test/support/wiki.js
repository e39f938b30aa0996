// A site with the settings of `init --wiki`, and mail to it as a program that signs its headers sends it.
import { simpleParser } from 'mailparser';
import { alice, bytesOf, openFromSite, signed } from './mail.js';
import { recordingSendmail } from './sendmail.js';
import { allRights, makeSite } from './site.js';
import { plain, withHeaders } from './typed.js';

let mails = 0;

/** `options`: `outside`, the headers outside the signature where they differ; `by`, the signer. */
export function mail(body, given = {}, { outside = {}, by = alice } = {}) {
  const all = { To: 'wiki@example.org', 'Message-ID': `<${++mails}@example.org>`, ...given };
  const headers = Object.fromEntries(Object.entries(all).filter(([, value]) => typeof value === 'string'));
  const entity = body.startsWith('Content-Type:') ? body : plain(body);
  return signed(withHeaders(headers, entity), by, { headers: { ...headers, ...outside } });
}

/** The same from a program that signs no headers. */
export function bareMail(text, headers) {
  return signed(plain(text), alice, { headers: { To: 'wiki@example.org', ...headers } });
}

/** Pages end in .txt, as on other test sites. It answers by mail only if `settings` say so. */
export async function makeWiki(settings = {}, options = {}) {
  const sendmail = recordingSendmail();
  const all = {
    addresses: 'wiki@example.org',
    require_signed_target: true,
    subject_is_page: true,
    trim_mail: true,
    html: 'markdown',
    sendmail: sendmail.program,
    ...settings,
  };
  const text = Object.entries(all)
    .map(([name, value]) => `${name}: ${String(value)}\n`)
    .join('');
  const site = await makeSite({ actions: `alice: ${allRights} Read:*\n`, ...options, settings: text });
  return Object.assign(site, {
    sent: () => sendmail.sent(),
    /** The last mail that the site sent to this reader, as they see it, and as `raw`. Addresses have no order among them. */
    async lastAnswer(reader = alice) {
      const raw = sendmail.sent().findLast(({ args }) => args.includes(`-- ${reader.name}@`))?.mail ?? '';
      return { ...(await simpleParser(bytesOf(await openFromSite(raw, reader, site)))), raw };
    },
  });
}

/** The headers and the quote that a mail program gives a reply to this answer. */
export function replyTo({ subject, messageId, text }) {
  return {
    headers: { Subject: `Re: ${subject}`, 'In-Reply-To': messageId, References: messageId },
    quote: `On 02/03/2026 09:14, wiki@example.org wrote:\n${text.trimEnd().replace(/^/gm, '> ')}\n`,
  };
}
