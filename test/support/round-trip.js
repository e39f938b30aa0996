// Texts that mail programs spoil, and models of what Gmail, Outlook and Apple Mail send when they are given a draft.
import { programs } from './reply-shapes.js';
import { both, flowed, plain } from './typed.js';

const long =
  'The committee met on the lawn and talked about the hedge, the gate and the price of marigold seed';
const cjk = '温室の窓は朝に開けて、夕方には必ず閉めてください。'.repeat(3);

/** Each block has one word that stands nowhere else, between « and ». */
const blocks = {
  markdown: {
    'nested lists': '- beans\n  - «runner» beans\n    1. sow\n    2. water\n- peas',
    'fenced code': '```make\nall:\n\tcc -o «pump»\tpump.c\n\t\t# twice\n\n  x  =  1\n```',
    'indented code': '    if (dry) {\n        «sprinkle»();\n    }',
    tables: '| Bed   | Crop     |\n| ----- | -------- |\n| North | «leeks»    |',
    quotes: '> Ida «said»:\n>\n>> Shut the gate :-)\n>   - and lock it',
    'hard breaks': 'Roses are «red»,  \nviolets a\u00a0bit blue, 3 +/- 1.',
  },
  moin: {
    'nested lists': ' * beans\n  * «runner» beans\n   1. sow\n * peas',
    'fenced code': '{{{#!make\nall:\n\tcc -o «pump»\tpump.c\n  x  =  1\n}}}',
    tables: "||'''Bed'''  ||Crop   ||\n||North      ||«leeks»  ||",
  },
};
const prose = {
  'long lines': `${long}, and then «adjourned» to the shed, where *more* was said <b> & done.\nhttps://example.org/${'minutes/'.repeat(9)}\nAsk ida@example.org.`,
  'other scripts': `${cjk}«水曜日»です。\n${cjk}\n\nافتح نافذة البيت الزجاجي في الصباح وأغلقها في المساء قبل أن تغادر الحديقة من فضلك 🌱`,
  'another mail':
    'From: Bob <bob@example.org>\nSent: 03 March 2026 09:15\nTo: Ida\nSubject: «Keys»\n\nUpdate-Action: store',
  'a footer': 'Kind regards\n\n-- \nBob of the «northern» plots',
};

export const samples = { markdown: { ...blocks.markdown, ...prose }, moin: { ...blocks.moin, ...prose } };
export const unmarked = (text) => text.replace(/[«»]/g, '');
export const wordsToAlter = (text) => Array.from(text.matchAll(/«(.*?)»/g), ([, word]) => word);

const eachLine = (text, change) => text.split('\n').map(change).join('\n');

/** As late as fits, and where `cuts` is set, also inside a word that is too long. */
function wrapped(text, width, { joint = '\n', cuts = false } = {}) {
  const pattern = new RegExp(
    `(?=.{${width + 1}})(?:(.{0,${width - 1}}\\S) +|(${cuts ? `\\S{${width}}` : '\\S+'})${cuts ? '' : ' +'})(?=\\S)`,
    'uy',
  );
  return eachLine(text, (line) => {
    const pieces = [];
    for (let found; (pattern.lastIndex = 0), (found = pattern.exec(line)); line = line.slice(found[0].length))
      pieces.push(found[1] || found[2]);
    return [...pieces, line].join(joint);
  });
}

const trimmed = (text) => text.replace(/ +$/gm, '');
const swallowed = (text) => trimmed(text.replace(/[ \t]+/g, ' ').replace(/^ /gm, ''));
const quoted = (old) =>
  `On Tue, 3 Mar 2026 at 09:15, <wiki@example.org> wrote:\n${old.replace(/^/gm, '> ')}\n`;
const unquoted = (old) =>
  `${'_'.repeat(32)}\nFrom: wiki@example.org\nSent: 03 March 2026 09:15\nTo: Alice Ash\nSubject: An answer\n\n${old}`;
const escaped = (text) => text.replaceAll('&', '&amp;').replaceAll('<', '&lt;');

function appleFlowed(text) {
  const lines = eachLine(trimmed(text), (line) =>
    line.replace(/[^ ]{70}(?=[^ ])|(?=.{73}).{1,70} (?=\S)/gu, '$& \n'),
  );
  return plain(lines.replace(/^(?=[ >]|From )/gm, ' '), '; format=flowed; delsp=yes');
}

/** Each makes a mail of a `draft`, a `footer` that may be empty, and the `old` mail that it answers, if any. */
export const senders = {
  'Gmail in plain text': (draft, footer, old) =>
    plain(`${wrapped(trimmed(draft), 76)}\n${old ? quoted(old) : ''}${footer && `\n-- \n${footer}`}`),
  'Outlook in plain text': (draft, footer, old) =>
    plain(wrapped(`${draft}${footer && `\n-- \n${footer}`}${old ? unquoted(old) : ''}`, 74, { cuts: true })),
  'the plain version of Outlook': (draft, footer) =>
    plain(
      wrapped(draft.replaceAll('\n', '\n\n').replace(/\w+@example\.org(?!>)/g, '$& <mailto:$&>'), 76) +
        (footer && `\n-- \n${footer}`),
    ),
  'Apple Mail in plain text': (draft, footer, old) =>
    appleFlowed(`${draft}\n${footer && 'Sent from my iPhone\n\n'}${old ? quoted(old) : ''}`),
  'a program that swallows spaces': (draft, footer) =>
    flowed(
      wrapped(
        swallowed(draft).replace(/[^ -~\n]{36}(?=[^ -~\n])/g, (run) =>
          /\p{sc=Han}/u.test(run) ? `${run} ` : run,
        ),
        72,
        {
          joint: ' \n',
        },
      ).replace(/^>/gm, ' >') + (footer && `\n-- \n${footer}`),
    ),
  'preformatted HTML': (draft, footer) =>
    both(
      draft + footer,
      `<pre>${escaped(draft)}</pre>${footer && `<pre class="moz-signature">-- \n${footer}</pre>`}`,
    ),
};

/** These always add a footer, which on Windows nothing marks, and quote a mail. */
export const repliers = programs;
