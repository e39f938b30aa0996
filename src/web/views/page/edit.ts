// The ways to correct a page: a link that opens a mail with its text, or where none can, a view with the text to copy.
import { isUtf8 } from 'node:buffer';
import { baseOf } from '../../../history/base.js';
import { decodeCharset } from '../../../mime/charset.js';
import { type Correction, draftOf } from '../../../protocol/correction.js';
import type { PageName } from '../../../protocol/page-name.js';
import { mailto } from '../../../protocol/page-url.js';
import { greatestLength } from '../../../text/compare.js';
import { countLineFeeds } from '../../../text/hunks.js';
import { headingsOf, mostLines, type Section, sectionToCorrect } from '../../../text/sections.js';
import { type Content, html } from '../../html.js';
import { limits } from '../../limits.js';
import { isNamedAsMeant, linkToChange, toSend } from '../../mailto.js';
import type { Block } from '../../markup/elements.js';
import type { WebResponse } from '../../responses.js';
import type { Visit } from '../../visit.js';
import { pageView } from '../layout.js';
import { existingPage } from './page-access.js';

/** A mail link has up to 2,000 characters, and each is tried on the reader. Further headings lead to the view. */
const mostMailLinks = 50;
/** Past so many, the links would be most of the page. */
const mostLinks = 5000;

/** A browser and a mail program would put other characters in place of these. */
const survives = (text: string): boolean => !/[^\P{Cc}\t\n\r]|\r(?!\n)|[\ufffe\uffff]/u.test(text);

export function linkToEdit(visit: Visit, page: PageName, base: number, text: Buffer): string {
  const whole = text.length < 2000 && isUtf8(text) ? decodeCharset(text) : undefined;
  const link = whole !== undefined && survives(whole) && linkToChange(visit, { page, base, text: whole });
  return link || visit.href(page, { action: 'edit' });
}

/** By the line of each heading, its section. For one that stands twice, the nearest around it that does not, if any. */
function namedSections(
  sections: readonly Section[],
  isAsShown: (section: Section) => boolean,
): Map<number, Section | undefined> {
  const counts = new Map<string, number>();
  for (const { title } of sections) counts.set(title, (counts.get(title) ?? 0) + 1);
  let around: Section[] = [];
  return new Map(
    sections.map((section) => {
      around = around.filter(({ to }) => to > section.line);
      if (counts.get(section.title) === 1 && section.title.length <= 200 && isAsShown(section))
        around.push(section);
      return [section.line, around.at(-1)];
    }),
  );
}

/** Each link stands beside its heading and has no text, so that it is no part of what is read aloud, found or copied. */
export function withEditLinks(
  visit: Visit,
  { page, base }: { page: PageName; base: number },
  text: Buffer,
  blocks: readonly Block[],
): Content {
  if (!visit.identity.address || !isUtf8(text) || countLineFeeds(text) > mostLines)
    return blocks.map((block) => block.html);
  const found = headingsOf(text, visit.syntaxOf(text));
  const lines = decodeCharset(text).split('\n');
  // Mail finds sections in the bare text, where one author's open code block may hide the headings of the next.
  const known = new Set(found.map(({ line }) => line));
  const starts = new Set(blocks.map((block) => block.lines[0]));
  const shown = new Set(
    blocks.filter((block) => /^<h\d/.test(block.html.source)).map((block) => block.lines[0]),
  );
  const unknown = [...shown].filter((line) => !known.has(line));
  const above = (line: number): number =>
    greatestLength(unknown.length, (count) => (unknown[count - 1] ?? 0) < line);
  const sections = namedSections(
    found,
    ({ line, to }) => starts.has(line) && (starts.has(to) || !known.has(to)) && above(line) === above(to),
  );
  let count = 0;
  return blocks.map(({ html: markup, lines: [line] }) => {
    if (!(sections.has(line) || shown.has(line)) || ++count > mostLinks) return markup;
    const section = sections.get(line);
    const own =
      section && count <= mostMailLinks ? `${lines.slice(section.from, section.to).join('\n')}\n` : '';
    const link =
      (own && survives(own) && linkToChange(visit, { page, base, section: section?.title, text: own })) ||
      visit.href(page, { action: 'edit', section: section?.title });
    const label = section ? `Edit the section ${section.title}` : 'Edit the whole page';
    return html`<div class="heading">${markup}<a class="edit" href="${link}" aria-label="${label}"></a></div>`;
  });
}

function stepsFor(visit: Visit, correction: Correction): Content {
  const { address } = visit.identity;
  const draft = draftOf(correction);
  return html`<ol>
<li>Select all the text in the box, and copy it.</li>
<li>${address ? html`<a href="${mailto(address, correction.page)}">Start a mail to ${address}</a>` : 'Start a mail to the wiki'}, and paste it at the very top.</li>
<li>Make your changes between the first lines and the last, and ${toSend(visit)}. They are merged with what others change meanwhile.</li>
</ol>
<textarea readonly rows="20" spellcheck="false" aria-label="The text of your mail">${draft}</textarea>`;
}

export async function editView(visit: Visit, page: PageName): Promise<WebResponse> {
  const state = await existingPage(visit, page);
  const [{ text }, base, heading] = [state, baseOf(state), visit.query.get('section') ?? ''];
  const isShown = text.length <= limits.rendered && isUtf8(text);
  const syntax = visit.syntaxOf(text);
  const found = isShown && heading ? sectionToCorrect(text, syntax, heading) : undefined;
  const part = found && isNamedAsMeant(visit, { page, base, ...found }) ? found : undefined;
  const correction = { page, base, ...(part ?? { text: isShown ? decodeCharset(text) : '' }) };
  const isOffered = isShown && survives(correction.text) && isNamedAsMeant(visit, correction);
  const subject = part ? html`the section “<bdi>${part.section}</bdi>”` : 'the whole page';
  const content = isOffered
    ? html`${heading && !part && html`<p class="note">That heading does not name one section of the page.</p>`}
<p>To edit ${subject} by mail:</p>\n${stepsFor(visit, correction)}`
    : html`<p>This page would not come back from a mail program as it is: it is very long, or its name or text has characters that mail does not carry. Use “Correct a phrase” below the page, or the command <code>moinspool edit</code>.</p>`;
  return pageView(visit, page, { title: 'edit', tab: 'Page' }, content);
}
