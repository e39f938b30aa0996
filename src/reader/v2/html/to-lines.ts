// An HTML part as the lines that its author saw.
import type { Entity } from '../../../mime/entity.js';
import { type Container, isBlank, type Line, type List, type Look, type Marks, type Span } from '../line.js';
import { partOfDataUri } from './data-uri.js';
import * as habits from './habits.js';
import { LineWriter, type Place } from './line-writer.js';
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

const digits = { sup: '⁰¹²³⁴⁵⁶⁷⁸⁹', sub: '₀₁₂₃₄₅₆₇₈₉' };

type Item = Extract<Container, { kind: 'item' }>;

/** A list that is being read. */
interface OpenList {
  list: List;
  count: number;
  last?: Item;
}

function nextItem(open: OpenList): Item {
  const { list } = open;
  const marker = list.start === undefined ? '*' : `${list.start + open.count++}.`;
  return (open.last = { kind: 'item', list, marker });
}

function findBullet(element: Element): Element | undefined {
  const [first] = childElements(element);
  return first && (habits.isWordBullet(first) ? first : findBullet(first));
}

class Flattening {
  readonly notes = new Set<string>();
  private blockCount = 0;
  /** Marks that hold for the rest of the document, not for one element. */
  private standing: Pick<Marks, 'footer' | 'enclosed'> = {};
  private wordLists: (OpenList & { id: string })[] = [];
  private readonly bullets = new Set<Element>();

  constructor(
    public out: LineWriter,
    private readonly setting: HtmlSetting,
  ) {}

  children({ children, name }: Element, place: Place, list?: OpenList): void {
    children.forEach((child, index) => {
      const { footer = place.marks.footer, enclosed = place.marks.enclosed } = this.standing;
      const isMarked = footer === place.marks.footer && enclosed === place.marks.enclosed;
      const here = isMarked ? place : { ...place, marks: { ...place.marks, footer, enclosed } };
      if (typeof child !== 'string') this.element(child, here, list);
      else if (name === 'sup' || name === 'sub')
        this.out.text(
          child.replace(/\d/g, (digit) => digits[name].charAt(Number(digit))),
          here,
        );
      else this.out.text(name === 'pre' && index === 0 ? child.replace(/^\n/, '') : child, here);
    });
  }

  private element(element: Element, outer: Place, list?: OpenList): void {
    const { name } = element;
    if (habits.isApparatus(element) || this.bullets.has(element)) return;
    if (habits.isHidden(element)) {
      if (/[\p{L}\p{N}]/u.test(textIn(element)))
        this.notes.add('Text that the formatting of the mail hides was left off.');
      return;
    }
    if (habits.startsOriginal(element)) this.standing = { enclosed: 'original' };
    else if (habits.startsFooter(element) && !outer.marks.quote) this.standing.footer = ++this.blockCount;
    else if (name === 'blockquote') delete this.standing.footer;

    const place = this.placeIn(element, outer, list);
    const isList = /^(?:ul|ol|menu)$/.test(name);
    const isInItem = place.containers.at(-1)?.kind === 'item';
    const isBlock = blocks.test(name);
    const gap =
      (isList || name === 'p' ? !isInItem : spacedBlocks.test(name)) &&
      !(name === 'p' && habits.hasNoMargin(element));
    if (isBlock) this.out.endBlock(gap);
    if (isList) {
      const start = Math.min(Math.max(parseInt(element.attributes.start ?? '1', 10) || 0, 0), 1e8);
      this.children(element, place, { list: { start: name === 'ol' ? start : undefined }, count: 0 });
    } else if (!this.whole(element, place)) this.children(element, place, name === 'li' ? undefined : list);
    if (isBlock) this.out.endBlock(gap);
  }

  private placeIn(element: Element, outer: Place, list?: OpenList): Place {
    const { name } = element;
    const place = {
      ...outer,
      style: habits.styleIn(element, outer.style),
      marks: this.marksIn(element, outer.marks),
    };
    const whiteSpace =
      styleOf(element, 'white-space') ?? (name === 'pre' || name === 'textarea' ? 'pre' : '');
    if (whiteSpace === 'pre-line') place.keeps = 'breaks';
    else if (/^(?:pre|break-spaces|-moz-pre)/.test(whiteSpace)) place.keeps = 'all';
    else if (/^(?:normal|nowrap)$/.test(whiteSpace)) place.keeps = undefined;
    if (/^h[1-6]$/.test(name)) place.heading = Number(name[1]) as Look['heading'];

    let added: Container[] = this.wordItems(element);
    if (name === 'blockquote') added = [{ kind: 'quote' }];
    else if (name === 'li') added = [nextItem(list ?? { list: {}, count: 0 })];
    // Mail programs put a list that belongs to an item beside it, not into it.
    else if (/^(?:ul|ol)$/.test(name) && list?.last) added = [list.last];
    if (added.length > 0) place.containers = [...outer.containers, ...added];
    return place;
  }

  private marksIn(element: Element, outer: Marks): Marks {
    if (element.name === 'blockquote')
      return { ...outer, quote: outer.quote === 'cited' || habits.isCited(element) ? 'cited' : 'indented' };
    if (habits.isFooter(element)) return { ...outer, footer: outer.footer ?? ++this.blockCount };
    if (habits.isInWordFooter(element)) return { ...outer, footer: 0 };
    if (habits.isCodeBlock(element)) return { ...outer, code: outer.code ?? ++this.blockCount };
    if (habits.isForward(element)) return { ...outer, enclosed: 'forward' };
    if (habits.isOriginal(element)) return { ...outer, enclosed: outer.enclosed ?? 'original' };
    return habits.isAttribution(element) ? { ...outer, attribution: true } : outer;
  }

  /** The items that a paragraph of Word's stands in, from the outermost list on. */
  private wordItems(element: Element): Item[] {
    const found = habits.wordListOf(element);
    if (!found) {
      if (element.name === 'p') this.wordLists = [];
      return [];
    }
    const bullet = findBullet(element);
    const label = bullet ? textIn(bullet).trim() : '';
    if (bullet) this.bullets.add(bullet);
    const depth = Math.min(found.level - 1, this.wordLists.length);
    const start = /^\w{1,8}[.)]/.test(label) ? parseInt(label, 10) || 1 : undefined;
    const held = this.wordLists[depth];
    const open = held?.id === found.id ? held : { id: found.id, list: { start }, count: 0 };
    nextItem(open);
    this.wordLists = [...this.wordLists.slice(0, depth), open];
    return this.wordLists.flatMap(({ last }) => last ?? []);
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
    const written = partOfDataUri(address);
    if (written) this.setting.budget.count('pictures');
    const picture = written ?? this.setting.partAt(address);
    if (picture) this.out.add({ href: place.style.href, text, picture }, place);
    // Nothing is fetched, by the site or by those who read the page.
    else if (/^https?:\/\//i.test(address)) this.out.add({ href: address, text: text || address }, place);
    else {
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
    for (const cells of gridOf(rows, linesIn, this.setting.budget)) {
      const joined = (groups: Span[][], text: string): Span[] =>
        groups.flatMap((spans, index) => (index > 0 ? [{ text }, ...spans] : spans));
      const spans = joined(
        cells.map((lines) => joined(lines, '; ')),
        isHead ? ' ' : ' | ',
      );
      const look = { spans, containers: place.containers, row: isHead ? undefined : { table, cells } };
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
