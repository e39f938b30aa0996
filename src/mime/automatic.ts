// Providers also sign mail that nobody typed. Headers outside the signature count here, since they can only stop a mail.
import { decodeText, decodeWords } from './decode.js';
import type { Entity, Field } from './entity.js';

/** RFC 3834, and what Gmail, Exchange, iCloud and Exim write. */
const marks: Record<string, RegExp> = {
  'auto-submitted': /^(?!no\b)/i,
  precedence: /^(?:bulk|junk|auto_reply)/i,
  'return-path': /^(?:<\s*>|<?mailer-daemon\b.*|)$/i,
  'x-autoreply': /^(?!no\b)/i,
  'x-autorespond': /./,
  'x-apple-action': /^vacation/i,
  'x-auto-response-suppress': /^all$/i,
  'x-ms-exchange-generated-message-source': /./,
  'x-failed-recipients': /./,
  'content-class': /calendarmessage|:mdn|:dsn/i,
};

const absenceSubject =
  /^(?:auto(?:matic|mated)?(?:[ -]?re(?:ply|sponse))?|out of (?:the )?office(?: auto ?reply)?|undeliverable|automatische antwort|abwesenheitsnotiz|réponse automatique|respuesta automática|risposta automatica|resposta automática|automatisch antwoord) ?:/i;

/** Outlook's reactions have no header of their own. Their text starts with the name of the emoji, and then quotes the mail. */
const outlookReaction =
  /^\s*\[\w{1,20}\][^\n]{1,200}[:：]\s*\n_{20}|\] [^\n]{1,200} reacted to your message:/;

function isAutomaticPart(part: Entity): boolean {
  const { type, params } = part;
  if (/^(?:multipart\/report|message\/(?:global-)?(?:delivery-status|disposition-notification))$/.test(type))
    return true;
  if (part.isMultipart) return part.parts.some(isAutomaticPart);
  // RFC 6047 section 2.4, RFC 9078, and Gmail's own form of a reaction.
  if (type === 'text/calendar')
    return /^(?:reply|counter|refresh)$/i.test(params.method ?? '') || !part.filename;
  if (type.includes('email-reaction') || /^reaction\b/i.test(part.header('content-disposition') ?? ''))
    return true;
  if (part.filename || part.isAttachment) return false;
  if (type === 'text/html')
    return /^[^]{0,4000}?office\.net\/assets\/reaction\//.test(decodeText(part).split(/<hr\b/i, 1).join(''));
  return (
    type === 'text/plain' &&
    outlookReaction.test(
      decodeText(part)
        .slice(0, 500)
        .split(/(?<=_{20})/, 1)
        .join(''),
    )
  );
}

/** As far as its headers show. With `isForWiki`, a program may have written it. */
export function hasAutomaticHead(fields: readonly Field[], isForWiki = false): boolean {
  return fields.some(({ name, value }) => {
    if (name === 'subject') return absenceSubject.test(decodeWords(value));
    if (name === 'content-type') return /^multipart\/report\b/i.test(value);
    return (
      Object.hasOwn(marks, name) && marks[name]?.test(value) && !(isForWiki && /^auto-generated/i.test(value))
    );
  });
}

/** `content` is what the provider signed of `mail`. A program that writes to a wiki says so by an Update-Page header. */
export function isAutomatic(mail: Entity, content: Entity): boolean {
  return (
    hasAutomaticHead(mail.fields, content.header('update-page') !== undefined) || isAutomaticPart(content)
  );
}
