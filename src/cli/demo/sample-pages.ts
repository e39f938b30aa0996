// What `npm start` mails to its wiki, in this order.
import { writeCommand } from '../../web/demo.js';

export interface SampleMail {
  /** The user who signs it. */
  by: 'demo-editor' | 'demo-machine';
  page: string;
  text: string;
  action?: 'replace';
}

const howToWrite = `No mail can reach this demo, so a command signs and delivers your message, with a key that the demo made for you.
Run it in the demo's folder, in a second terminal:

\`\`\`sh
${writeCommand}
\`\`\`

Any name after \`--page\` will do, and a new one makes a page.`;

const welcome = (line: string): string => `This wiki is written by mail. ${line}

Open **Signers** above to see who signed each part of this page, and **History** to see how it grew.

## Write something

${howToWrite}

## Look around

- [[Formatting]] shows what a page can hold.
- [[Logbook/Backups]] is the kind of page that a machine writes.
- [[Sandbox]] is where your text appears.`;

export const sampleMails: SampleMail[] = [
  {
    by: 'demo-editor',
    page: 'Welcome',
    text: 'This line arrived as signed and encrypted mail, through spool/incoming.',
  },
  { by: 'demo-editor', page: 'Home', text: welcome('Every line came in a message.') },
  {
    by: 'demo-editor',
    page: 'Home',
    action: 'replace',
    text: welcome('Every line came in a signed message, and keeps its signature.'),
  },
  {
    by: 'demo-editor',
    page: 'Sandbox',
    text: `${howToWrite}

Add \`--action replace\` to replace a page's text, or \`--attach FILE\` to add a picture or a file. Reload this page to see your text below.`,
  },
  {
    by: 'demo-editor',
    page: 'Formatting',
    text: `Pages are written in Markdown, as this one was. Choose **Source** to see it.

## Text

Words can be **bold**, *italic* or \`code\`. Two brackets make a link to a page, such as [[Home]].

> A quotation stands apart.

## Lists

- [x] Start the demo
- [x] Look around
- [ ] Write in the [[Sandbox]]

## Tables

| Option | What it does |
| --- | --- |
| \`--page Notes\` | Names the page |
| \`--action replace\` | Replaces the whole page |
| \`--action store\` | Keeps the message off the page |

## Code

\`\`\`sh
npx moinspool blame Home
\`\`\`

## Pictures and files

A picture that you send with \`--attach FILE\` is shown on the page. Other files become links.

## Subpages

A slash in a name makes a subpage, as in [[Logbook/Backups]].`,
  },
  {
    by: 'demo-editor',
    page: 'Logbook',
    text: 'Machines report here, each with a key of its own that may write to just these pages.',
  },
  {
    by: 'demo-machine',
    page: 'Logbook/Backups',
    text: 'Sample report: the backup finished, with 1,204 files.',
  },
  {
    by: 'demo-machine',
    page: 'Logbook/Backups',
    text: 'Sample report: the backup finished, with 1,211 files.',
  },
  {
    by: 'demo-machine',
    page: 'Home',
    text: '## Status\n\nThis part was added by another key. The last backup finished: see [[Logbook/Backups]].',
  },
];
