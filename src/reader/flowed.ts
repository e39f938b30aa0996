// format=flowed (RFC 3676): a line that ends in a space goes on in the next.
import { widthOf } from '../mime/columns.js';
import { parseOpeningLine } from './instructions/opening-line.js';

/** Programs wrap near column 72, so a line that had this much room for the next word was ended by its author. */
const earliestWrap = 55;

/** Some programs leave a typed space at the end of a line. That must neither hide an opening line nor lengthen one. */
function isEndedByAuthor(paragraph: string, next: string): boolean {
  // Looking at a growing paragraph again for each of its lines would take the square of its length.
  if (paragraph.length > 2000) return false;
  const line = parseOpeningLine(paragraph);
  const hadRoom = paragraph.length + (next.split(' ', 1)[0]?.length ?? 0) < earliestWrap;
  if (parseOpeningLine(next)) return line !== undefined || hadRoom;
  if (!line || line.value === '') return false;
  if (line.name === 'action' || line.name === 'base') return true;
  return (
    hadRoom && (line.name !== 'page' || /[.!?:,]\s*$/.test(next.slice(-9)) || next.length > earliestWrap)
  );
}

/** After a word that is too long for a line, Thunderbird ends the paragraph by an empty line, as section 4.2 allows. */
const isOverlong = (line = ''): boolean => /^>* ?[^ ]+ $/.test(line) && widthOf(line) > 72;

/** The text with each paragraph on one line. With `deletesSpace`, the space at a break was only put there for it. */
export function unflow(text: string, deletesSpace: boolean): string {
  const lines: string[] = [];
  let open: { depth: number; text: string } | undefined;
  const finish = (depth: number, content: string): void => {
    lines.push(depth === 0 ? content : '>'.repeat(depth) + (content && ` ${content}`));
    open = undefined;
  };
  const all = text.split('\n');
  for (const [index, line] of all.entries()) {
    if (open && line === '' && isOverlong(all[index - 1])) {
      finish(open.depth, open.text.trimEnd());
      continue;
    }
    const depth = /^>*/.exec(line)?.[0].length ?? 0;
    // Section 4.4: a first space only shields what follows it.
    const content = line.slice(line[depth] === ' ' ? depth + 1 : depth);
    // Section 4.3: the line above a footer is neither flowed nor joined. Nor is a blank line, which parts paragraphs.
    const standsAlone = content === '-- ' || content.trim() === '';
    if (open && (standsAlone || open.depth !== depth || isEndedByAuthor(open.text, content)))
      finish(open.depth, open.text.trimEnd());
    const before = open?.text ?? '';
    if (standsAlone || !content.endsWith(' ')) finish(depth, before + content);
    else open = { depth, text: before + (deletesSpace ? content.slice(0, -1) : content) };
  }
  if (open) finish(open.depth, open.text.trimEnd());
  return lines.join('\n');
}
