// What the lines of a footer look like where nothing marks them. Each test bounds the length of its line.

const anyOf = (...lists: string[]): string => `(?:${lists.join(', ').replaceAll(', ', '|')})`;

const sentFrom = anyOf(
  'sent (?:from|via|with|using), gesendet (?:von|mit), envoyé (?:de|depuis|avec|à partir), inviato (?:dal?|con)',
  'enviad[oa] (?:desde|d[eo]|con|a partir|pelo), ver(?:stuurd|zonden) (?:vanaf|vanuit|met|via), skickat från',
  'sendt fra, wysłan[eo] z, odesláno z, lähetetty, trimis de pe, отправлено (?:с|из), надіслано з',
  '(?:get|télécharge[rz]|obten[ie]r|obter|baixe o|scarica|ottieni|hent|hämta|pobierz|скачайте)(?= outlook)',
);
const sentAtEnd = anyOf(
  'gesendet, beziehen, herunterladen, downloaden, gönderildi, küldve, 送信, 보냄, 傳送, 发送',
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

/** Such as "Sent from my iPhone". A comma or a recipient shows a sentence that only starts so. */
export function isDeviceLine(text: string): boolean {
  if (text.length > 300) return false;
  const line = text
    .replace(/[<[(]?https?:\S+|[,.] +(?:please )?(?:excuse|pardon|forgive) .*/gi, '')
    .replace(/^[-–—(<*_ ]{1,4}/, '')
    .trim();
  return (
    line.split(/\s+/).length <= 11 &&
    !/[,:?]| (?:to|an|à) /.test(line) &&
    sending.test(line) &&
    (product.test(line) || /^Sent from my \p{Lu}\S*(?: [\p{Lu}\d]\S*)*$/u.test(line))
  );
}

const signOff = new RegExp(
  `^${anyOf(
    '(?:(?:with )?(?:best|kind|warm)(?:est)? )?regards, best(?: wishes)?, (?:yours )?sincerely, cheers, (?:many )?thanks, thank you',
    '(?:mit )?(?:freundliche|beste|viele|liebe|herzliche)n? grü(?:ß|ss)en?, gru(?:ß|ss), (?:bien )?cordialement',
    '(?:un )?saludos?(?: cordiales)?, atentamente, atenciosamente, cumprimentos, (?:cordiali|distinti) saluti',
    'met vriendelijke groet(?:en)?, med v[eä]nn?lig h(?:ilsen|älsning(?:ar)?), mvh, pozdrawiam, s pozdravem, с уважением',
  )}(?:[,.!]|, \\S{1,20})?$`,
  'i',
);

export const isSignOff = (text: string): boolean => signOff.test(text);

export const isName = (text: string): boolean =>
  text.length < 50 && /^(?:[-–—~] ?)?\p{Lu}[\p{L}'-]*(?:\.? \p{Lu}[\p{L}'-]*){0,3}$/u.test(text);

export const isSentence = (text: string): boolean =>
  text.length > 200 || /(?:\p{Ll}{2} \p{Ll}+[.!?]|[。？])$/u.test(text) || text.split(' ', 15).length > 14;

/** An address of mail or the web, or a telephone number. */
export const hasContact = (text: string): boolean =>
  /\w@\w|https?:\/\/|\bwww\.|(?<![\d.:/-])(?!\d{4}-\d\d-|\d\d?[.-]\d\d?[.-])\d(?:[ ()./-]{0,3}\d){6}/.test(
    text.slice(0, 200),
  );

export const isDisclaimer = (text: string): boolean =>
  /^\W{0,3}(?:confidentiality not|(?:disclaimer: )?(?:this|the information (?:contained )?in this) (?:e-?mail|message|communication)\b.{0,80}(?:confidential|privileged|intended (?:only|solely))|diese e-?mail .{0,30}vertrauliche)/i.test(
    text,
  );

/** A quick look at a text without quotes. It is true wherever the rules for footers might find one. */
export function mayEndInFooter(text: string): boolean {
  const last = text
    .split('\n')
    .filter((line) => /[^\s\u200b]/.test(line))
    .slice(-20)
    .map((line) => line.trim());
  const mayStart = (line: string): boolean =>
    /^(?:--|[–—]+|__+)$/.test(line) || isSignOff(line) || isDisclaimer(line);
  return last.some(mayStart) || isDeviceLine(last.at(-1) ?? '');
}
