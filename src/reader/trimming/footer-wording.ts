// What the lines of a footer look like where nothing marks them. Each test bounds the length of its line.

const anyOf = (...lists: string[]): string => `(?:${lists.join(', ').replaceAll(', ', '|')})`;

const sentFrom = anyOf(
  'sent (?:from|via|with|using), gesendet (?:von|mit), envoyé (?:de|depuis|avec|à partir), inviato (?:dal?|con)',
  'enviad[oa] (?:desde|d[eo]|con|a partir|pelo), ver(?:stuurd|zonden) (?:vanaf|vanuit|met|via), skickat från',
  'sendt fra, wysłan[eo] z, odesláno z, lähetetty, trimis de pe, отправлено (?:с|из), надіслано з',
  '(?:get|télécharge[rz]|obten[ie]r|obter(?: o)?|baixe o|scarica|ottieni|hent|hämta|pobierz|скачайте)(?= outlook| (?:bluemail|typeapp) \\S+ (?:ios|android))',
);
const sentAtEnd = anyOf(
  '^(?:von|mit) .* gesendet, ^(?:outlook|bluemail|typeapp) \\S+ (?:ios|android) (?:beziehen|herunterladen|downloaden)',
  'gönderildi, küldve, から送信, 보냄, ^[从從].*(?:傳送|发送)',
);
const product = new RegExp(
  anyOf(
    'i(?:phone|pad|pod|os)\\b, android, galaxy, samsung, huawei, xiaomi, xperia, blackberry, nokia, htc, pixel, phone',
    'mobil, móvil, celular, cell\\b, t[eé]l[eé](?:ph|f)on, tablet, 手机, outlook, windows, yahoo, gmail, aol\\b, gmx, web\\.de',
    'proton, thunderbird, k-9, (?:air|blue|fast|my)mail, mail(?:box|spring| app), sparrow, spark, superhuman, почты',
    'typeapp, (?:aqua|edison|canary|zoho|newton|libero|yandex|telekom)[ .]?mail, polymail, mailbird, em client, tuta(?:nota)?\\b, mail\\.(?:com|ru)\\b, workspace one',
  ),
  'i',
);
const sending = new RegExp(
  `^(?:${sentFrom} |发自|来自我的|diese nachricht wurde )|${sentAtEnd}\\W{0,3}$`,
  'i',
);

/** Word for word, with the link that Outlook gives its line in every language. */
const stockLines = anyOf(
  '(?:Sent from my|Envoyé de mon|Enviado desde mi|Enviado do meu|Inviato da|Verstuurd vanaf mijn) (?:iPhone|iPad|Galaxy)',
  'Von meinem (?:iPhone|iPad) gesendet, Sent with Proton ?Mail [Ss]ecure [Ee]mail\\.',
  'Yahoo Mail: Search,\\sOrgani[sz]e,\\sConquer, Sent (?:from my|via the) [A-Z][\\w ,&-]{1,50}[45]G[\\w ]{0,25} smartphone',
  '(?:\\S{1,12} ){0,3}Outlook (?:\\S{1,8} ){1,2}(?:iOS|Android) ?<https://aka\\.ms/(?:o0ukef|ghei36|AAb9ysg|qtex0l)>(?: \\S{1,14})?',
);
const stockLine = new RegExp(`^${stockLines}$`);

/** A phone's line word for word, which alone is safe to take from the midst of a text. */
export const isStockLine = (text: string): boolean => stockLine.test(text);

/** "My" and a capitalised name is a phone of any make. Not so in German, which capitalises every noun. */
const ownDevice =
  /^(?:Sent from my|Envoyé (?:de|depuis) mon|Enviado d(?:esde mi|[eo] meu)|Inviato dal mio|Ver(?:stuurd|zonden) vanaf mijn|Skickat från min|Sendt fra min) \p{Lu}\S*(?: [\p{Lu}\d]\S*)*$/u;

/** Such as "Sent from my iPhone". A comma, a recipient or a condition shows a sentence that only starts so. */
export function isDeviceLine(text: string): boolean {
  if (text.length > 300) return false;
  const line = text
    .replace(/[<[(]?https?:\S+|,(?= Samsung Galaxy)|[,.] +(?:please )?(?:excuse|pardon|forgive) .*/gi, '')
    .replace(/^[-–—(<*_ ]{1,4}/, '')
    .trim();
  const isShort = line.split(/\s+/).length <= 11 && !/[,:?]| (?:to|an|à|if|when|unless|wenn|si) /.test(line);
  if (isShort && sending.test(line)) return product.test(line) || ownDevice.test(line);
  return [text, line].some(isStockLine);
}

const signOffs = anyOf(
  '(?:thanks? (?:you )?(?:and|&) )?(?:(?:with )?(?:best|kind|warm)(?:est)? )?regards, (?:all the )?best(?: wishes)?, rgds',
  '(?:yours )?sincerely, cheers, (?:many )?thanks(?: again| in advance)?, thank you',
  '(?:mit )?(?:freundliche|beste|viele|liebe|herzliche)n? grü(?:ß|ss)en?, gru(?:ß|ss), mfg, (?:bien )?cordialement',
  '(?:un )?saludos?(?: cordiales)?, atentamente, atenciosamente, cumprimentos, (?:cordiali|distinti) saluti',
  'met vriendelijke groet(?:en)?, med v[eä]nn?lig h(?:ilsen|älsning(?:ar)?), mvh, pozdrawiam, s pozdravem, с уважением',
  '(?:venlig|bedste|vennlig) hilsen, vänliga hälsningar, ystävällisin terveisin, üdvözlettel, z poważaniem, (?:vriendelijke )?groeten',
);
const signOff = new RegExp(`^${signOffs}(?: ?[,.!]|, \\S{1,20})?$`, 'i');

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
    'office, work, main, desk, direct, line, ext, büro, zentrale, durchwahl, e?mail, mailto, correo, courriel, web(?:site)?, internet, linkedin, twitter, xing',
    'тел(?:ефон)?, моб, 電話, 电话, 手机, 邮箱',
  )}$`,
  'iu',
);

export const isContactLabel = (word: string): boolean => contactLabel.test(word);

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
    .some((label) => (label.match(/\p{L}+/gu) ?? []).every(isContactLabel));

const imprint = new RegExp(
  anyOf(
    '(?:^| - )(?:Sitz|Geschäftsführ(?:er(?:in)?|ung)|Vorstand|Vorsitzender?|Aufsichtsrat|Registergericht)(?: de[rs] \\p{L}+)?: \\p{Lu}(?!.*\\p{Ll}{3}[.!?]$)',
    '^Amtsgericht .{0,40}HR[AB] ?\\d, [Rr]egistered in (?:England|Scotland).{0,60}\\d{6}, ^(?:USt|VAT|SIRE[NT]|RCS|KvK|P\\.? ?IVA)\\b.{0,20}(?:\\d ?){8}',
  ),
  'u',
);

/** What the law has a firm say in each mail. */
export const isImprint = (text: string): boolean => text.length <= 300 && imprint.test(text);

/** The place of a logo, or a plea not to print. Like an imprint, it goes only with contact details. */
export const isDecoration = (text: string): boolean =>
  text.length <= 300 &&
  /^(?:(?:\[(?:cid|image):[^\]]*\](?: ?<[^>]*>)? ?)+|Please (?:consider|think of) the environment before printing(?: this e-?mail)?\.?)$/.test(
    text,
  );

/** Three dashes or more are Markdown's rule, which authors type. */
export const isFooterRule = (text: string): boolean => /^(?:--|[–—]{1,2}|__+)$/.test(text);

/** Any row of one sign. */
export const isRule = (text: string): boolean => text.length < 200 && /^([-–—_=*~━─])\1+$/.test(text);

const confidential = /confiden[tcz]i|intended\s+(?:only|solely)|vertraulich|vertrouwelijk|riservat/i;

const noticeOpening = new RegExp(
  `^[*_[(]{0,3}(?:confidentiality notice |[a-z ]{5,25}: )?(?:the (?:information|contents?) [a-z ]{0,25})?${anyOf(
    'this, diese, cet?, est[ea], quest[oa], dit, deze',
  )} (?:electronic )?${anyOf(
    'e-?mail, me[sn]sa[gj]\\w{1,3}, communication, transmission, nachricht, courriel, correo, bericht',
  )}\\b.{0,120}(?:${confidential.source})`,
  'i',
);

/** An author, too, may call a mail confidential. Only a notice speaks to someone who got it by mistake. */
const toWrongReader =
  /recipient|addressee|to whom|in error|by mistake|not for you|empfänger|adressat|irrtümlich|destinat[aá]|geadresseerde/i;

const legalWord = new RegExp(
  anyOf(
    'regulated by, privileged, sender, strictly prohibited, unauthori[sz]ed, disclos, liability, viruses, (?:delete|destroy) (?:it|this|all)',
    'absender, unbefugt, unerlaubt, expéditeur, interdite, remitente, prohibid, mittente, afzender',
  ),
  'i',
);

/** Whether this paragraph is a notice that the mail is confidential, down to its last sentence. It may be wrapped. */
export function isNotice(texts: readonly string[]): boolean {
  if (texts.some(({ length }) => length > 3000) || !noticeOpening.test(texts.slice(0, 3).join(' ')))
    return false;
  // A short line was not wrapped, so a capital or the like below it starts a sentence.
  const whole = texts.join('\n').replace(/(?<=.{60})\n|\n(?=\p{Ll})/gu, ' ');
  const sentences = whole.split(/\n|(?<=[.!?]) (?!\p{Ll})/u);
  return (
    toWrongReader.test(whole) &&
    sentences.every(
      (text) => [legalWord, confidential, toWrongReader].some((words) => words.test(text)) || isSignOff(text),
    )
  );
}

const scanReport = new RegExp(
  `^ ?${anyOf(
    'Virus-free, Virenfrei, Sans virus, Libre de virus, (?:Livre de|Sem) vírus, (?:Privo|Mail priva) di virus, Virusvrij, Virusfri(?:tt)?',
    `${anyOf(
      "This e-?mail has been, Diese E-Mail wurde, L'absence de virus, Este correo electrónico (?:ha sido|se ha)",
      'Est[ae] e-?mail foi, Questa e-?mail è stata, (?:Deze|Dit) e-?mail(?:bericht)? is',
    )}[^.]{0,90}(?:Avast|AVG)[^.]{0,50}`,
  )}\\. ?(?:https?://)?www\\.av(?:ast|g)\\.com(?:/antivirus)?/? *$`,
);
const scannerAddress = /www\.av(?:ast|g)\.com/;

/** What a virus scanner adds: one sentence, and its maker's address. */
export const isScanReport = (texts: readonly string[]): boolean =>
  texts.some((text) => scannerAddress.test(text)) &&
  scanReport.test(texts.join(' ').replace(/<(?:http|#)[^<>]*>/g, ''));

/** Without the stars by which plain text shows bold type, and the invisible signs that apps put around their line. */
export const wordingOf = (text: string): string =>
  text.replace(/\*([^*\s][^*]{0,200})\*|[\u200b\u2063]/g, '$1').trim();

/** One search through a whole text is far quicker than a test of each line. */
const footerLine = new RegExp(
  `\\n[^\\S\\n]*(?:${signOffs}|\\n[^\\S\\n]*${stockLines}|--|[–—]{1,2}|__+)[^\\S\\n]*(?:[,.!/\\n]|$)|${scannerAddress.source}|aka\\.ms/`,
  'i',
);

/** A quick look at a text without quotes. It is true wherever the rules for footers might find one. */
export function mayHaveFooter(text: string): boolean {
  const unstarred = `\n${text.replace(/[*\u200b\u2063]/g, '')}`;
  const last = text.slice(text.lastIndexOf('\n', text.trimEnd().length - 1) + 1);
  return footerLine.test(unstarred) || confidential.test(unstarred) || isDeviceLine(wordingOf(last));
}
