// What `npm start` mails to its wiki, in this order.

export interface SampleMail {
  /** The user who signs it. */
  by: 'demo-editor' | 'demo-machine';
  page: string;
  text: string;
  action?: 'replace';
}

const welcome = (line: string): string => `This wiki is written by mail. ${line}

Open **Signers** above to see who signed each part of this page, and **History** to see how it grew.

## Look around

- [[Formatting]] shows what a page can hold.
- [[Logbook/Backups]] is the kind of page that a machine writes.
- [[Sandbox]] does not exist yet. Its link offers to create it.`;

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
    page: 'Formatting',
    text: `Use your mail program's own formatting, or type Markdown, as this page did. Choose **Source** to see it.

## Text

Words can be **bold**, *italic* or \`code\`. Two brackets make a link to a page, such as [[Home]].

> A quotation stands apart.

## Lists

- [x] Make a key
- [x] Give it to the administrator
- [ ] Send a first mail

## Tables

| First line of the mail | What it does |
| --- | --- |
| \`Update-Page: Notes\` | Names the page |
| \`Update-Action: replace\` | Replaces the whole page |
| \`Update-Action: store\` | Keeps the mail off the page |

## Code

\`\`\`sh
moinspool blame Home
\`\`\`

## Pictures and files

A picture that you paste into a mail stays in its place. Other attachments become links.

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
