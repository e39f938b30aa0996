// What the lines of a footer look like where nothing marks them. Each test bounds the length of its line.

const anyOf = (...lists: string[]): string => `(?:${lists.join(', ').replaceAll(', ', '|')})`;

const sentFrom = anyOf(
  'sent (?:from|via|with|using), gesendet (?:von|mit), envoyé (?:de|depuis|avec|à partir), inviato (?:dal?|con)',
  'enviad[oa] (?:desde|d[eo]|con|a partir|pelo), ver(?:stuurd|zonden) (?:vanaf|vanuit|met|via), skickat från',
  'sendt fra, wysłan[eo] z, odesláno z, lähetetty, trimis de pe, отправлено (?:с|из), надіслано з',
  '(?:get|télécharge[rz]|obten[ie]r|obter(?: o)?|baixe o|scarica|ottieni|hent|hämta|pobierz|скачайте)(?= outlook)',
);
const sentAtEnd = anyOf(
  '^(?:von|mit) .* gesendet, ^outlook \\S+ (?:ios|android) (?:beziehen|herunterladen|downloaden)',
  'gönderildi, küldve, から送信, 보냄, ^[从從].*(?:傳送|发送)',
);
const product = new RegExp(
  anyOf(
    'i(?:phone|pad|pod|os)\\b, android, galaxy, samsung, huawei, xiaomi, xperia, blackberry, nokia, htc, pixel, phone',
    'mobil, móvil, celular, cell\\b, t[eé]l[eé](?:ph|f)on, tablet, 手机, outlook, windows, yahoo, gmail, aol\\b, gmx, web\\.de',
    'proton, thunderbird, k-9, (?:air|blue|fast|my)mail, mail(?:box|spring| app), sparrow, spark, superhuman, почты',
  ),
  'i',
);
const sending = new RegExp(
  `^(?:${sentFrom} |发自|来自我的|diese nachricht wurde )|${sentAtEnd}\\W{0,3}$`,
  'i',
);

/** Such as "Sent from my iPhone". A comma, a recipient or a condition shows a sentence that only starts so. */
export function isDeviceLine(text: string): boolean {
  if (text.length > 300 || !(product.test(text) || text.includes('Sent from my '))) return false;
  const line = text
    .replace(/[<[(]?https?:\S+|,(?= Samsung Galaxy)|[,.] +(?:please )?(?:excuse|pardon|forgive) .*/gi, '')
    .replace(/^[-–—(<*_ ]{1,4}/, '')
    .trim();
  return (
    line.split(/\s+/).length <= 11 &&
    !/[,:?]| (?:to|an|à|if|when|unless|wenn|si) /.test(line) &&
    sending.test(line) &&
    (product.test(line) || /^Sent from my \p{Lu}\S*(?: [\p{Lu}\d]\S*)*$/u.test(line))
  );
}

const stockLine = new RegExp(
  `^${anyOf(
    '(?:Sent from my|Envoyé de mon|Enviado desde mi|Enviado do meu|Inviato da|Verstuurd vanaf mijn) (?:iPhone|iPad|Galaxy)',
    'Von meinem (?:iPhone|iPad) gesendet',
  )}$`,
);

/** A phone's line word for word, which alone is safe to take from the midst of a text. */
export const isStockLine = (text: string): boolean => stockLine.test(text);

const signOff = new RegExp(
  `^${anyOf(
    '(?:thanks? (?:you )?(?:and|&) )?(?:(?:with )?(?:best|kind|warm)(?:est)? )?regards, (?:all the )?best(?: wishes)?, rgds',
    '(?:yours )?sincerely, cheers, (?:many )?thanks(?: again| in advance)?, thank you',
    '(?:mit )?(?:freundliche|beste|viele|liebe|herzliche)n? grü(?:ß|ss)en?, gru(?:ß|ss), mfg, (?:bien )?cordialement',
    '(?:un )?saludos?(?: cordiales)?, atentamente, atenciosamente, cumprimentos, (?:cordiali|distinti) saluti',
    'met vriendelijke groet(?:en)?, med v[eä]nn?lig h(?:ilsen|älsning(?:ar)?), mvh, pozdrawiam, s pozdravem, с уважением',
  )}(?: ?[,.!]|, \\S{1,20})?$`,
  'i',
);

/** Companies write it in two languages, with a slash between them. */
export const isSignOff = (text: string): boolean =>
  text.length < 100 && text.split('/').every((half) => signOff.test(half.trim()));

const nameShape =
  /^(?:[-–—~] ?)?(?:\p{Lu}[\p{L}'-]*(?:\.? (?:v[ao]n (?:de[nr]? )?)?\p{Lu}[\p{L}'-]*){0,3})$/u;

export const isName = (text: string): boolean => text.length < 50 && nameShape.test(text);

/** The name in a line such as "Ann Lee | Treasurer". */
export function nameIn(text: string): string | undefined {
  const [name = ''] = text.slice(0, 100).split(/ *[,|(•·]| [-–—/] /, 1);
  return isName(name) && !isSentence(text) ? name : undefined;
}

export const isSentence = (text: string): boolean =>
  text.length > 200 ||
  /(?:(?:\p{Ll}{2} \p{Ll}+| \p{Ll}+ \S+)[.!?]|[。？])$/u.test(text) ||
  text.split(' ', 15).length > 14;

/** An address of mail or the web, or a telephone number, which is no date or ZIP code. */
export const hasContact = (text: string): boolean =>
  /\w@\w|https?:\/\/|\bwww\.|(?<![\d.:/-])(?!\d{4}-\d\d-|\d{5}-\d{4}\b|\d\d?[.-]\d\d?[.-])\d(?:[ ()./-]{0,3}\d){6}/.test(
    text.slice(0, 200),
  );

const contactLabel = new RegExp(
  `^${anyOf(
    '\\p{L}, t[eé]l(?:[eé](?:ph|f)\\p{L}+)?, tlf, ph, (?:cell)?phone, fon, fax, mob(?:il\\p{L}*)?, cell?(?:ular)?, móvil, portable, handy, gsm',
    'office, work, main, desk, direct, line, ext, büro, zentrale, durchwahl, e?mail, mailto, correo, courriel, web(?:site)?, internet',
    'тел(?:ефон)?, моб, 電話, 电话, 手机, 邮箱',
  )}$`,
  'iu',
);

/** As a footer gives it: bare, or with a label such as "Tel.". "Gate code 0123 456 789" says something more. */
export const isContactLine = (text: string): boolean =>
  text
    .slice(0, 1000)
    .split(/[|•·]/)
    .filter(hasContact)
    .map((field) =>
      field
        .split(/[\s<>]/)
        .filter((word) => !/@|:\/\/|www\./.test(word))
        .join(' '),
    )
    .some((label) => (label.match(/\p{L}+/gu) ?? []).every((word) => contactLabel.test(word)));

const imprint = new RegExp(
  anyOf(
    '^(?:Sitz|Geschäftsführ(?:er(?:in)?|ung)|Vorstand|Vorsitzender?|Aufsichtsrat|Registergericht)(?: de[rs] \\p{L}+)?: \\p{Lu}(?!.*\\p{Ll}{3}[.!?]$)',
    '^Please (?:consider|think of) the environment before printing(?: this e-?mail)?\\.?$',
    '^Amtsgericht .{0,40}HR[AB] ?\\d, [Rr]egistered in (?:England|Scotland).{0,60}\\d{6}, ^(?:USt|VAT|SIRE[NT]|RCS|KvK|P\\.? ?IVA)\\b.{0,20}(?:\\d ?){8}',
  ),
  'u',
);

/** What a firm says in each mail, mostly by law, or the place of its logo. It goes only with contact details. */
export const isImprint = (text: string): boolean =>
  text.length <= 300 && (imprint.test(text) || /^(?:\[cid:[^\]]*\](?:<[^>]*>)? ?)+$/.test(text));

/** Three dashes or more are Markdown's rule, which authors type. */
export const isFooterRule = (text: string): boolean => /^(?:--|[–—]{1,2}|__+)$/.test(text);

/** Any row of one sign. */
export const isRule = (text: string): boolean => text.length < 200 && /^([-–—_=*~━─])\1+$/.test(text);

/** The start of a footer is looked for no further up than this many lines of text. */
export const footerReach = 40;

const noticeOpening = new RegExp(
  `^[*_[(]{0,3}(?:confidentiality notice |[a-z ]{5,25}: )?${anyOf(
    '(?:this|the (?:information|contents?) [a-z ]{0,25}this) (?:electronic )?(?:e-?mail|message|communication|transmission)\\b.{0,120}(?:confidential|intended (?:only|solely))',
    'diese (?:e-?mail|nachricht) .{0,60}vertrauliche, (?:ce (?:message|courriel)|este (?:mensaje|correo)) .{0,120}confiden[tc]i',
  )}`,
  'i',
);

const opensNotice = (texts: readonly string[]): boolean =>
  noticeOpening.test(texts.map((text) => text.slice(0, 300)).join(' '));

/** An author, too, may call a mail confidential. Only a notice speaks to someone who got it by mistake. */
const toWrongReader =
  /recipient|addressee|to whom|in error|by mistake|not for you|empfänger|adressat|irrtümlich|destinata/i;

const legalWord = new RegExp(
  anyOf(
    'confiden[tc]i, privileged, sender, strictly prohibited, unauthori[sz]ed, disclos, liability, viruses, (?:delete|destroy) (?:it|this|all)',
    'vertraulich, absender, unbefugt, unerlaubt, expéditeur, interdite, remitente, prohibid',
  ),
  'i',
);

/** Whether this paragraph is a notice that the mail is confidential, down to its last sentence. It may be wrapped. */
export function isNotice(texts: readonly string[]): boolean {
  if (!opensNotice(texts.slice(0, 3)) || texts.some(({ length }) => length > 3000)) return false;
  // A short line was not wrapped, so a capital or the like below it starts a sentence.
  const whole = texts.join('\n').replace(/(?<=.{60})\n|\n(?=\p{Ll})/gu, ' ');
  const sentences = whole.split(/\n|(?<=[.!?]) (?!\p{Ll})/u);
  return (
    toWrongReader.test(whole) &&
    sentences.every((text) => legalWord.test(text) || toWrongReader.test(text) || isSignOff(text))
  );
}

/** Without the stars by which plain text shows bold type. */
export const wordingOf = (text: string): string => text.replace(/\*([^*\s][^*]{0,200})\*/g, '$1').trim();

/** A quick look at a text without quotes. It is true wherever the rules for footers might find one. */
export function mayHaveFooter(text: string): boolean {
  const lines = text.split('\n').map(wordingOf);
  const last = lines.filter(Boolean).slice(-footerReach);
  return (
    last.some((line, at) => isFooterRule(line) || isSignOff(line) || opensNotice(last.slice(at, at + 3))) ||
    isDeviceLine(last.at(-1) ?? '') ||
    lines.some((line, at) => !lines[at - 1] && !lines[at + 1] && isStockLine(line))
  );
}
