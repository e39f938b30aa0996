// An HTML part as the lines that its author saw.
import type { Entity } from '../../mime/entity.js';
import { type Container, isBlank, type Line, type Look, type Marks, type Span } from '../line.js';
import { partOfDataUri } from './data-uri.js';
import { asShown, glyphsIn } from './glyphs.js';
import * as habits from './habits.js';
import { LineWriter, type Place } from './line-writer.js';
import { OpenList, WordLists } from './lists.js';
import { dataRowsOf, gridOf } from './table.js';
import { childElements, type Element, type HtmlBudget, parseHtml, styleOf, textIn } from './tree.js';

export interface HtmlSetting {
  budget: HtmlBudget;
  /** The part of the mail that a picture's address, such as `cid:…`, names. */
  partAt: (address: string) => Entity | undefined;
}

export interface HtmlText {
  lines: Line[];
  /** Sentences on what could not be read. */
  notes: Set<string>;
}

const blocks =
  /^(?:p|div|h[1-6]|ul|ol|menu|li|dl|dt|dd|blockquote|pre|table|caption|tr|td|th|hr|center|address|article|aside|details|summary|fieldset|legend|figure|figcaption|footer|form|header|main|nav|section|option|textarea)$/;
const spacedBlocks = /^(?:p|h[1-6]|dl|blockquote|pre|table|hr|figure)$/;

class Flattening {
  readonly notes = new Set<string>();
  private blockCount = 0;
  /** Marks that hold for the rest of the document, not for one element. */
  private standing?: Marks;
  private readonly wordLists = new WordLists();

  constructor(
    public out: LineWriter,
    private readonly setting: HtmlSetting,
  ) {}

  children({ children, name }: Element, place: Place, list?: OpenList): void {
    let footer: number | undefined;
    children.forEach((child, index) => {
      const here =
        this.standing || footer !== undefined
          ? { ...place, marks: { ...place.marks, ...this.standing, footer: footer ?? place.marks.footer } }
          : place;
      if (typeof child === 'string') {
        this.out.text(
          asShown(name === 'pre' && index === 0 ? child.replace(/^\n/, '') : child, place.glyphs),
          here,
        );
        return;
      }
      this.element(child, here, list);
      footer = habits.startsFooter(child) ? ++this.blockCount : undefined;
      // A browser may well show what follows as part of the quote.
      if (child.name === 'blockquote' && child.isCutShort)
        this.standing = { ...this.standing, isUnsure: true };
    });
  }

  private element(element: Element, outer: Place, list?: OpenList): void {
    const { name } = element;
    if (habits.isApparatus(element) || this.wordLists.labels.has(element)) return;
    if (habits.isHidden(element)) {
      if (/[\p{L}\p{N}]/u.test(textIn(element)))
        this.notes.add('Text that the formatting of the mail hides was left off.');
      return;
    }
    if (habits.startsOriginal(element) && !outer.marks.quote) this.standing = { enclosed: 'original' };

    const place = this.placeIn(element, outer, list);
    const isList = /^(?:ul|ol|menu)$/.test(name);
    const isInItem = place.containers.at(-1)?.kind === 'item';
    const isBlock = blocks.test(name);
    const gap =
      (isList || name === 'p' ? !isInItem : spacedBlocks.test(name)) &&
      !(name === 'p' && habits.hasNoMargin(element));
    if (isBlock) this.out.endBlock(gap);
    if (isList) this.children(element, place, new OpenList(element));
    else if (!this.whole(element, place)) this.children(element, place, name === 'li' ? undefined : list);
    if (isBlock) this.out.endBlock(gap);
  }

  private placeIn(element: Element, outer: Place, list?: OpenList): Place {
    const { name } = element;
    const place: Place = {
      containers: outer.containers,
      heading: outer.heading,
      keeps: outer.keeps,
      style: habits.styleIn(element, outer.style),
      glyphs: glyphsIn(element, outer.glyphs),
      marks: this.marksIn(element, outer.marks),
    };
    const whiteSpace =
      styleOf(element, 'white-space') ?? (name === 'pre' || name === 'textarea' ? 'pre' : '');
    if (whiteSpace === 'pre-line') place.keeps = 'breaks';
    else if (/^(?:pre|break-spaces|-moz-pre)/.test(whiteSpace)) place.keeps = 'all';
    else if (/^(?:normal|nowrap)$/.test(whiteSpace)) place.keeps = undefined;
    if (/^h[1-6]$/.test(name)) place.heading = Number(name[1]) as Look['heading'];

    let added: Container[] = this.wordLists.itemsFor(element);
    if (habits.isQuote(element)) added = [{ kind: 'quote' }];
    else if (name === 'li') added = [(list ?? new OpenList()).addElement(element)];
    // Mail programs put a list that belongs to an item beside it, not into it.
    else if (/^(?:ul|ol)$/.test(name) && list?.last) added = [list.last];
    if (added.length > 0) place.containers = [...outer.containers, ...added];
    return place;
  }

  private marksIn(element: Element, outer: Marks): Marks {
    if (habits.isQuote(element))
      return { ...outer, quote: outer.quote === 'cited' || habits.isCited(element) ? 'cited' : 'indented' };
    if (habits.isFooter(element)) return { ...outer, footer: outer.footer ?? ++this.blockCount };
    if (habits.isInWordFooter(element)) return { ...outer, footer: 0 };
    if (habits.isCodeBlock(element)) return { ...outer, code: outer.code ?? ++this.blockCount };
    if (habits.isForward(element)) return { ...outer, enclosed: 'forward' };
    if (habits.isGmailForward(element)) return { ...outer, enclosed: 'forward', isUnsure: true };
    if (habits.isOriginal(element)) return { ...outer, enclosed: outer.enclosed ?? 'original' };
    return habits.isAttribution(element) ? { ...outer, attribution: true } : outer;
  }

  /** Writes an element that is more than its children; false for any other. */
  private whole(element: Element, place: Place): boolean {
    const { name, attributes } = element;
    const { marks, containers } = place;
    if (name === 'br') this.out.lineBreak(place);
    else if (name === 'hr')
      this.out.push({ text: '-'.repeat(40), marks, look: { spans: [], containers, isRule: true } });
    else if (name === 'img') this.picture(element, place);
    else if (name === 'input' && attributes.type === 'checkbox')
      this.out.text('checked' in attributes ? '☑ ' : '☐ ', place);
    else return name === 'table' && this.table(element, place);
    return true;
  }

  private picture({ attributes }: Element, place: Place): void {
    const address = attributes.src?.trim() ?? '';
    const text = attributes.alt?.replace(/\s+/g, ' ').trim() ?? '';
    // Gmail and others send an emoji as a picture of it.
    if (
      /^\p{Extended_Pictographic}[\p{Extended_Pictographic}\p{Emoji_Component}]*$/u.test(text) &&
      /^https?:/i.test(address)
    ) {
      this.out.text(text, place);
      return;
    }
    const written = partOfDataUri(address);
    if (written) this.setting.budget.count('pictures');
    const picture = written ?? this.setting.partAt(address);
    if (picture) this.out.add({ href: place.style.href, text, picture }, place);
    // Nothing is fetched, by the site or by those who read the page.
    else if (/^https?:\/\//i.test(address)) {
      const { href } = place.style;
      this.out.add({ href: address, text: text || address }, place);
      if (href) for (const span of [{ text: ' ' }, { href, text: href }]) this.out.add(span, place);
    } else {
      this.notes.add('A picture was not inside the mail, and is missing. Attach its file.');
      this.out.text(text, place);
    }
  }

  private table(table: Element, place: Place): boolean {
    const rows = dataRowsOf(table);
    if (!rows) return false;
    for (const caption of childElements(table).filter(({ name }) => name === 'caption'))
      this.element(caption, place);
    this.out.endBlock(true);
    const linesIn = (cell: Element): Span[][] => {
      const outer = this.out;
      const inner = (this.out = new LineWriter(this.setting.budget));
      this.element(cell, { ...place, containers: [] });
      this.out = outer;
      const marked = new Set<Container>();
      return inner.lines
        .filter((line) => !isBlank(line))
        .map(({ look }) => {
          const item = look?.containers.at(-1);
          const marker =
            item?.kind === 'item' && !marked.has(item) ? [{ text: `${item.marker.replace('*', '•')} ` }] : [];
          if (item) marked.add(item);
          return [...marker, ...(look?.spans ?? [])];
        });
    };
    const isHead = habits.isHeadTable(table);
    const { grid, alignments } = gridOf(rows, linesIn, this.setting.budget);
    for (const cells of grid) {
      const joined = (groups: Span[][], text: string): Span[] =>
        groups.flatMap((spans, index) => (index > 0 ? [{ text }, ...spans] : spans));
      const spans = joined(
        cells.map((lines) => joined(lines, '; ')),
        isHead ? ' ' : ' | ',
      );
      const look = {
        spans,
        containers: place.containers,
        row: isHead ? undefined : { table, cells, alignments },
      };
      this.out.push({
        text: spans.map((span) => (span.picture ? '' : span.text)).join(''),
        marks: place.marks,
        look,
      });
    }
    return true;
  }
}

export function htmlToLines(html: string, setting: HtmlSetting): HtmlText {
  const flattening = new Flattening(new LineWriter(setting.budget), setting);
  flattening.children(parseHtml(html, setting.budget), { style: {}, marks: {}, containers: [] });
  flattening.out.endBlock(false);
  return { lines: flattening.out.lines, notes: flattening.notes };
}
