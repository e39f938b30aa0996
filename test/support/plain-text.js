// Signed content near the edge of what the short cut for plain text takes, and the check that holds it to the reader.
import assert from 'node:assert/strict';
import fc from 'fast-check';
import iconv from 'iconv-lite';
import libqp from 'libqp';
import { readContent } from '#dist/mime/content.js';
import { defaultLimits as limits } from '#dist/mime/limits.js';
import { readPlainText } from '#dist/reader/plain-text.js';
import { readSigned } from '#dist/reader/request.js';

const readings = [false, true].flatMap((trim) =>
  ['text', 'markdown'].map((html) => ({ version: 2, trim, html })),
);

/** Whether the short cut takes the content. If so, it must give what the reader gives under every setting. */
export function isTaken(content, charset) {
  const entity = () => readContent(Buffer.from(content), limits);
  const short = readPlainText(entity(), charset);
  for (const reading of short ? readings : [])
    assert.deepEqual(short, readSigned(entity(), reading, { limits, charset }));
  return short !== undefined;
}

const ordinary = [
  ...[
    '',
    '',
    'Some words.',
    'Agenda: three things',
    'Grüße aus Köln',
    '日本語の文：はい',
    'a = b_c',
    'x > y',
  ],
  ...[
    '- item',
    '* item',
    '1. item',
    '# Title',
    '    indented',
    '\ttabbed',
    'two  spaces',
    'goes on ',
    'P.S. More',
  ],
  ...['```', '```\ncode\n```', '~~~\ncode\n~~~', '{{{\ncode\n}}}', '}}}', '---', '=====', '| a | b |'],
];
const quotes = ['> quoted', '>', '   > quoted', '    > code', '>5 items', '>= 3', 'Bob wrote:', '\t> x'];
const footers = [
  ...[
    '-- ',
    '--',
    '--\u00a0',
    '--  ',
    ' -- ',
    'Sent from my iPhone',
    ' Sent from my iPad. ',
    'My Android broke',
  ],
  ...['Von meinem Samsung Gerät gesendet', 'Отправлено с iPhone', 'Get Outlook for iOS<https://example.org>'],
  ...[
    '\nSent from my iPhone\n',
    '*Regards*\nAnn Lee\nann@example.org',
    '\nThis message\nis confidential, delete it',
  ],
];
const heads = [
  ...['---------- Forwarded message ---------', 'Begin forwarded message:', 'BEGIN FORWARDED MESSAGE'],
  ...['Anfang der weitergeleiteten Nachricht', 'Début du message réexpédié', 'Inicio del mensaje reenviado'],
  ...['Inizio messaggio inoltrato', 'INÍCIO DA MENSAGEM ENCAMINHADA', '転送されたメッセージ：', '-= Post =-'],
  ...['-----Original Message-----', '_'.repeat(32), '*****', '----- End forwarded message -----'],
  ...['From: Bob <bob@example.org>', 'Sent: 2 March 2026 09:14', 'Subject: Plans', 'To: Alice'],
  'From: bob@example.org\nDate: 2 March 2026 09:14\nSubject: Plans',
  'Von: Bob\nGesendet: Montag\nBetreff: Pläne',
  '发件人：Bob\n发送时间：2026\n主题：计划',
  'On 2 March 2026 09:14, Bob <bob@example.org> wrote:',
  'Am 02.03.2026 um 09:14 schrieb Bob:',
];
const openings = [
  ...[
    'Update-Page: Other',
    'update-action: replace',
    'Update-Base: 3',
    '*Update-Page:* Other',
    'Update\u2011Page：X',
  ],
  ...[
    'Up\u200bdate-Page: Other',
    'Update-\u00adAction: delete',
    '\ufeffUpdate-Page: X',
    'Update Page: Other',
  ],
  ...[
    'UpdatePage: X',
    'Update_Action: replace',
    'Updat-Action: delete',
    'Update - Page: X',
    '1. Update-Page: X',
  ],
  ...['Update-Page = X', 'Update page', ': Other', 'Update- ', 'Page: Other', 'Update '],
];
const spaces = [
  ' ',
  '\t',
  '\u00a0',
  '\u2028',
  '\u2029',
  '\u3000',
  '\u202f',
  '\u200b',
  '\ufffc',
  '\f',
  '\x85',
  '\r',
];

const mostly = (usual, ...rare) =>
  fc.oneof({ weight: 3, arbitrary: fc.constantFrom(...usual) }, fc.constantFrom(...rare));
const piece = fc.oneof(
  { weight: 16, arbitrary: fc.constantFrom(...ordinary) },
  ...[quotes, footers, heads, openings, spaces].map((some) => fc.constantFrom(...some)),
);
const line = fc.tuple(piece, mostly(['\n'], '\n\n', '\n\n', ' \n', '', ' ', '\u2028'));
const pageLine = mostly(
  ['', 'Update-Page: Notes\n', 'Update-Page: Team/Plan 2.0\n\n'],
  ...['A//B', 'A/../B', 'A  B', 'Notes ', '*Notes*', 'Cafe\u0301', '\u212b', '語'.repeat(52), ''].map(
    (name) => `Update-Page: ${name}\n`,
  ),
  '\nUpdate-Page: Notes\n',
);
const field = mostly(
  [
    ...['', '', '', 'Subject: Re: Plans\nIn-Reply-To: <1@example.org>\n', 'Subject: Fwd: Plans\n'],
    ...['Update-Page: Notes\n', 'Message-ID: <1@moinspool.invalid>\n', 'Content-Disposition: inline\n'],
  ],
  ...[
    '',
    'Update-Page: =?utf-8?q?Caf=C3=A9?=\n',
    'Update-Page: /\n',
    'Update-Page:\n',
    'Update-Action: store\n',
  ],
  ...['Update-Base: 1\n', 'Update-Type: collection\n', 'Update-Other: 1\n', 'Supersedes: <1@example.org>\n'],
  ...['Control: cancel <1@example.org>\n', 'Content-Disposition: attachment\n'],
  'Content-Disposition: inline; filename=a.txt\n',
);
const fields = fc.array(field, { maxLength: 2 }).map((some) => some.join(''));
const type = mostly(
  ['text/plain', 'text/plain', 'text/plain; format=flowed', 'TEXT/Plain; format=Flowed; delsp=yes'],
  ...['text/plain; hp-legacy-display=1', 'text/plain; protected-headers=v1', 'text/plain; name=a.txt'],
  ...['text/markdown', 'text/html', undefined, undefined, undefined],
);
/** What the bytes are in, and what their label says. */
const charsets = mostly(
  [['utf-8', 'utf-8'], ['utf-8']],
  ...[['latin1', 'iso-8859-1'], ['latin1', 'utf-8'], ['utf-8', 'iso-8859-1'], ['latin1'], ['koi8-r']],
  ...[
    ['shift_jis', 'shift_jis'],
    ['utf-16le', 'utf-16le'],
    ['utf-8', 'unknown-8bit'],
  ],
);
const encoders = {
  '8bit': (data) => data.toString('latin1'),
  base64: (data) => data.toString('base64'),
  'quoted-printable': (data) => libqp.wrap(libqp.encode(data)),
};
const wrapper = fc.tuple(
  fields,
  mostly(['mixed'], 'alternative', 'related'),
  mostly(['--\n'], '', '\n\nA second part\n', '\nContent-Type: application/pgp-keys\n\nkey\n'),
);

function contentOf({ first, gap, lines, head, label, names: [charset, named], encoding, wrappers }) {
  const data = iconv.encode(first + gap + lines.flat().join(''), charset);
  if (label === undefined && head === '') return data;
  const typeField = label ? `Content-Type: ${label}${named ? `; charset=${named}` : ''}\n` : '';
  const whole = wrappers.reduce(
    (inner, [outer, kind, end], depth) =>
      `${outer}Content-Type: multipart/${kind}; boundary=b${depth}\n\n--b${depth}\n${inner}\n--b${depth}${end}`,
    `${head}${typeField}Content-Transfer-Encoding: ${encoding}\n\n${encoders[encoding](data)}`,
  );
  return Buffer.from(whole.replace(/\r?\n/g, '\r\n'), 'latin1');
}

/** The share of `numRuns` random contents that is taken. One of `gaps` stands above the text. */
export function shareTaken(seed, numRuns, gaps = ['']) {
  const mail = fc.record({
    first: pageLine,
    gap: fc.constantFrom(...gaps),
    lines: fc.array(line, { minLength: 1, maxLength: 7 }),
    head: fields,
    label: type,
    names: charsets,
    encoding: fc.constantFrom(...Object.keys(encoders)),
    wrappers: fc.oneof(fc.constant([]), fc.array(wrapper, { maxLength: 2 })),
    hint: mostly([undefined], 'koi8-r', 'iso-8859-1'),
  });
  let taken = 0;
  const agrees = (given) => void (taken += Number(isTaken(contentOf(given), given.hint)));
  fc.assert(fc.property(mail, agrees), { seed, numRuns });
  return taken / numRuns;
}
