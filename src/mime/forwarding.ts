// How mail programs set off, in the text, a mail that they pass on or answer without quote marks.
// Shape decides before wording, so that a language which is not listed here is still recognised.
import { decodeWithHint } from './charset.js';

/** Nothing that a mail program writes above another mail is longer. It also bounds the work for a line. */
const longestMarker = 400;

const oneOf = (words: string): string => `(?:${words.replaceAll(', ', '|')})`;

const forwardedWords = oneOf(
  'forwarded (?:message|by), weitergeleiteten? nachricht, message (?:transféré|réexpédié), mensaje reenviado, ' +
    'messaggio inoltrato, mensagem (?:re)?encaminhada, doorgestuurd bericht, vidarebefordrat (?:meddelande|mejl), ' +
    'videresendt (?:meddelelse|melding), przekazan[aej]+ wiadomoś[cćiej]+, wiadomość przekazana, ' +
    'пересылаемое сообщение, пересланное сообщение, перенаправленное сообщение, 転送されたメッセージ, 转发的?(?:邮件|消息), 전달된 메시지, ' +
    'переслане повідомлення, přeposlaná zpráva, välitetty viesti, továbbított üzenet, 轉寄的?郵件',
);
const originalWords = oneOf(
  "(?:original|reply|antwort)[- ]?(?:message|nachricht), ursprüngliche nachricht, message (?:d['’]origine|original), " +
    'mensaje original, messaggio originale, mensagem original, oorspronkelijk bericht, ursprungligt meddelande, ' +
    'op+rin\\w+ (?:meddelelse|besked|melding), alkuperäinen viesti, původní (?:zpráva|e-mail), eredeti üzenet, ' +
    'wiadomość oryginalna, исходное сообщение, 元のメッセージ, 原始邮件, 邮件原件, 원본 메시지',
);
const forwardedTitle = new RegExp(
  `^(?:-{2,40} ?(?:start of )?${forwardedWords}|(?:begin|anfang der|début du|inicio del|inizio|início da) ${forwardedWords}|${forwardedWords} ?[:：]$)`,
  'i',
);
const originalTitle = new RegExp(
  `^\\*?[-_]{2,40} ?${originalWords}|^\\[?original message processed by david`,
  'i',
);
const anyTitle = /^[-=_]{2,40} ?\p{L}.*[-=_]{2}$/u;
const rule = /^(?:-{5,}|_{5,}|={5,}|\*{5,})$/;

const label = /^\*{0,2}(\p{L}[\p{L}\p{M} .'-]{0,24}?)\s{0,3}\*{0,2}[:：](?!\/\/)/u;
const labelOf = (words: string): RegExp => new RegExp(`^${oneOf(words)}$`, 'i');
const fromLabel = labelOf(
  'from, von, de, da, van, från, fra, od, lähettäjä, feladó, kimden, от, від, από, 差出人, 发件人, 寄件者, 보낸 ?사람, מאת, من',
);
const subjectLabel = labelOf(
  'subject, betreff, objet, sujet, asunto, oggetto, assunto, onderwerp, ämne, emne, temat, předmět, aihe, tárgy, ' +
    'konu, тема, θέμα, 件名, 主题, 主旨, 제목, נושא, الموضوع',
);
/** Outlook's word for the date, which people do not use when they copy a mail's head by hand. */
const sentLabel = labelOf(
  'sent, gesendet, envoyé, enviad[oa](?: el| em)?, inviato, verzonden, skickat, sendt, wysłano, odesláno, ' +
    'lähetetty, elküldve, נשלח, отправлено, 送信日時, 发送时间, 보낸 ?날짜',
);
const dateLabel = labelOf('date, datum, data, dato, fecha, дата, 日期, 时间, 日付, 日時, 날짜');

const anAddress = /[\w.+-]@[\p{L}\d-]{1,63}\.\p{L}/u;
const aTime = /\d[:.h]\d\d(?![\d/]|\.\d)|\d(?:시 |時)\d/;
const aDate = /(?<!\d)(?:19|20)\d\d(?!\d)|\d[./-]\d\d?[./-]\d\d/;
const hasMoment = (line: string): boolean => aDate.test(line) && aTime.test(line);

/** Whether a line has what every mail's head has somewhere, and that of a memo has not. */
export const hasAddressOrMoment = (line: string): boolean =>
  line.length <= longestMarker && (anAddress.test(line) || hasMoment(line));

/**
 * A `forward` is titled as one. An `original` is marked by a program too, but stands below replies and forwards
 * alike. A `pasted` one has only a head that its sender may have copied by hand.
 */
export type EnclosedMail = 'forward' | 'original' | 'pasted';

function shortLine(lines: readonly string[], index: number): string {
  // In Hebrew and Arabic, marks of writing direction stand around the labels.
  return (lines[index] ?? '')
    .slice(0, longestMarker)
    .replace(/[\u200e\u200f]/g, '')
    .trim();
}

/** The lines of the form "Label: value" from `start` on. One other line may stand between two, as after a wrap. */
function headAt(lines: readonly string[], start: number): { name: string; line: string }[] {
  const head = [];
  for (let at = start, misses = 0; at < start + 14 && misses < (head.length > 0 ? 2 : 1); at++) {
    const line = shortLine(lines, at);
    const name = label.exec(line)?.[1];
    if (name !== undefined && /^update-/i.test(name)) break;
    misses = name === undefined ? misses + 1 : 0;
    if (name !== undefined) head.push({ name, line });
  }
  return head;
}

/** Whether a whole head of Outlook's has lost its line breaks. Any other may be a sample from a log. */
function isRunTogether({ name, line }: { name: string; line: string }): boolean {
  const names =
    fromLabel.test(name) && anAddress.test(line)
      ? (line.match(/(?<= )\p{L}+(?: e[lm])?(?= ?:)/gu) ?? [])
      : [];
  return (
    names.length > 2 && [sentLabel, subjectLabel].every((known) => names.some((other) => known.test(other)))
  );
}

export const isHeadLine = (line: string): boolean => label.test(line) && !/^update-/i.test(line);

/** The other mail whose first line, be it a title, a rule or its head, is this one. */
export function enclosedMailAt(lines: readonly string[], index: number): EnclosedMail | undefined {
  const line = shortLine(lines, index);
  if (line === '') return undefined;
  if (forwardedTitle.test(line)) return 'forward';
  if (originalTitle.test(line)) return 'original';
  const isTitle = anyTitle.test(line);
  const isSetOff = isTitle || rule.test(line);
  const below = shortLine(lines, index + 1) === '' ? index + 2 : index + 1;
  const head = headAt(lines, isSetOff ? below : index);
  const [first, second] = head;
  if (first && isRunTogether(first)) return 'pasted';
  if (!first || !second) return undefined;
  const has = (pattern: RegExp): boolean => head.some(({ name }) => pattern.test(name));
  const hasAddress = head.some((field) => anAddress.test(field.line));
  // Without a rule, only a known first label tells the head from an author's line that happens to stand above it.
  const startsRightly =
    isSetOff || [fromLabel, subjectLabel, sentLabel, dateLabel].some((known) => known.test(first.name));
  const isFull = isTitle || head.length > 2;
  if (has(fromLabel) && startsRightly) {
    if (isFull && has(sentLabel)) return 'original';
    if (isTitle && head.length >= 4 && (hasAddress || has(subjectLabel))) return 'original';
    if (isFull ? hasAddress || has(subjectLabel) : anAddress.test(first.line) && hasMoment(second.line))
      return 'pasted';
  }
  // In every language, Outlook's head starts with the sender and the time of sending.
  const isOutlooks =
    head.length >= 4 && hasMoment(second.line) && !aDate.test(first.line.replace(/\S+@/, ''));
  if (isOutlooks && line.startsWith('_'.repeat(30))) return 'original';
  return (isOutlooks && anAddress.test(first.line)) || (isTitle && hasAddress) ? 'pasted' : undefined;
}

/** mutt and Emacs also mark the end of a forwarded mail. */
export function endsForward(line: string): boolean {
  return /^-{2,40} ?(?:end(?: of)? forwarded message|ende weitergeleitete|fin del? mensaje reenviado|fin du message)/i.test(
    line,
  );
}

const wrote = new RegExp(
  oneOf(
    'wrote, writes, ^quoting, ^zitat von, เขียนว่า, schrieb, schreibt, geschr[ie]+[bv]en, a écrit, escribió, ha scritto, escreveu, va escriure, schreef, skrev, skriver, ' +
      'kirjoitti, kirjutas, rašė, rakstīja, skrifaði, napisao, napisał, pisze, napsal, napísal, írta, a scris, yazdı, έγραψε, пишет, писал, написав, пише, ' +
      '写道, 寫道, 書きました, のメール, 작성, כתב, كتب, menulis, đã viết',
  ),
  'i',
);

/** Words that English sentences have, and names and dates do not. */
const isProse = (line: string): boolean => / (?:the|what|that|this|is|my|our|and|will|with) /.test(line);

const withoutAddresses = (line: string): string => line.replace(/<[^<>]*>?|(?<![^\s<>])[^\s<>@]*@\S+/g, ' ');

/** A line is `certain` if only a program would write it, and `likely` if a person might too. */
export type Attribution = 'certain' | 'likely';

/** Whether this is a line such as "On 2 March 2026 09:14, Bob wrote:". */
function attributionIn(text: string): Attribution | undefined {
  const line = text.length > longestMarker ? '' : text.replace(/\p{Cf}/gu, '').trim();
  // Zoho, Android and GroupWise frame the line in place of a colon.
  const isClosed = /(?:[:：]\*?| >>>|> wrote)$|^--.*--$/.test(line);
  if (!isClosed) return /^\d.*@[^\s@]+>$/.test(line) && !isProse(line) ? 'likely' : undefined;
  const [hasAddress, hasTime, hasDate] = [anAddress.test(line), aTime.test(line), aDate.test(line)];
  const verb = wrote.exec(line);
  // "Bob wrote:" is one, and "I agree with what Bob wrote:" is the author's own sentence.
  const isTerse =
    verb !== null && line.split(/[\s-]+/).filter(Boolean).length - verb[0].split(' ').length <= 3;
  const hasSender = /<[^<>]+@/.test(line);
  if (isProse(hasSender ? line.replace(/[\d<].*/, '') : line)) return undefined;
  if (hasAddress && hasDate && hasTime && (verb || hasSender)) return 'certain';
  if (!verb) return hasDate && (hasTime || hasSender) ? 'likely' : undefined;
  if ((hasAddress && (isTerse || hasSender || hasDate)) || (hasDate && hasTime)) return 'certain';
  return hasDate || hasTime || isTerse ? 'likely' : undefined;
}

/** Whether `first` is the start of a "… wrote:" line that goes on in `rest`, and no line of the author's above one. */
function isWrapped(first: string, rest: string): boolean {
  const [start, end] = [withoutAddresses(first), withoutAddresses(rest).trim()];
  const isSentence = isProse(start) || /[!?:]$|(?:\p{L}{3}|\d)\.$/u.test(first);
  const goesOnWithVerb = (wrote.exec(end)?.index ?? Infinity) < 2 && !isSentence;
  // Each has one date. It comes first, or else the sender's address does.
  if (!aDate.test(start))
    return goesOnWithVerb || (first.includes('<') && wrote.test(start) && !wrote.test(end));
  if (aDate.test(end)) return false;
  if (goesOnWithVerb || /(?:<|[+-]\d{4}(?: \(\w+\))?)$/.test(first) || rest.startsWith('<')) return true;
  return first.length >= 45 && !isSentence && (first.includes('<') || aTime.test(start + end));
}

/** The "… wrote:" line that starts at `index`, and the line after it. Programs wrap a long one up to twice. */
export function attributionAt(
  lines: readonly string[],
  index: number,
): { attribution: Attribution; end: number } | undefined {
  const first = lines[index] ?? '';
  if (first.length > longestMarker) return undefined;
  let rest = '';
  // Polymail gives each bracket of the address a line, below a blank one.
  const isSpread = shortLine(lines, index + 2) === '<';
  for (let end = index + 1; end < index + (isSpread ? 5 : 3) && /[\d<]/.test(first); end++) {
    if (!isSpread && shortLine(lines, end) === '') break;
    rest = `${rest} ${shortLine(lines, end)}`.trim();
    if (!/[:：]$/.test(rest)) continue;
    if (isWrapped(first.trim(), rest) && attributionIn(`${first} ${rest}`) === 'certain')
      return { attribution: 'certain', end: end + 1 };
    break;
  }
  const attribution = attributionIn(first);
  return attribution && { attribution, end: index + 1 };
}

/** The commonest marks, which are quick to find in a text of any length. */
const commonMark =
  /^ ?(?:-{2,20} ?(?:forwarded|original|start of forwarded) message|begin forwarded message|_{32}\r?\n\S{1,20}:)/im;

/** Whether what follows this text is part of another mail, which the sender only passes on or answers. */
export function opensAnotherMail(data: Buffer, charset?: string): boolean {
  if (commonMark.test(data.toString('latin1'))) return true;
  // Anyone can send this text, in each of a thousand parts, so only its two ends are read closely.
  const [bytes, reach] = [8192, 80];
  const linesIn = (end: Buffer): string[] => decodeWithHint(end, charset).split(/\r?\n/);
  const opens = (lines: string[]): boolean =>
    lines.some((_, index) => enclosedMailAt(lines, index) !== undefined);
  const last = linesIn(data.subarray(-bytes)).slice(-reach);
  // After a quote with marks, the unmarked text is the sender's own again.
  const belowQuotes = last.slice(last.findLastIndex((line) => line.startsWith('>')) + 1);
  return (
    opens(last) ||
    belowQuotes.some(
      (line) => attributionIn(line) !== undefined && (wrote.test(line) || anAddress.test(line)),
    ) ||
    opens(linesIn(data.subarray(0, bytes)).slice(0, reach))
  );
}
