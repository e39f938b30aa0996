// The items of lists, and the labels that their author saw.
import type { Container, List } from '../line.js';
import { isWordBullet, wordListOf } from './habits.js';
import { childElements, type Element, textIn } from './tree.js';

export type Item = Extract<Container, { kind: 'item' }>;

const romanDigits = {
  m: 1000,
  cm: 900,
  d: 500,
  cd: 400,
  c: 100,
  xc: 90,
  l: 50,
  xl: 40,
  x: 10,
  ix: 9,
  v: 5,
  iv: 4,
  i: 1,
};

function roman(number: number): string {
  const [digit, value] = Object.entries(romanDigits).find(([, worth]) => worth <= number) ?? [];
  return digit && value ? digit + roman(number - value) : '';
}

/** `type` is that of an `ol`. */
function labelOf(number: number, type: string): string {
  const isLetter = /^a$/i.test(type) && number >= 1 && number <= 26;
  const isRoman = /^i$/i.test(type) && number >= 1 && number < 4000;
  const label = isLetter ? String.fromCharCode(96 + number) : isRoman ? roman(number) : String(number);
  return `${type === type.toUpperCase() ? label.toUpperCase() : label}.`;
}

function numberIn(text: string | undefined): number | undefined {
  return /^\d{1,8}$/.test(text ?? '') ? Number(text) : undefined;
}

/** A list that is being read. */
export class OpenList {
  last?: Item;
  private list: List = {};
  private next: number;

  constructor(private readonly element?: Element) {
    this.next = numberIn(element?.attributes.start) ?? 1;
  }

  /** Markdown numbers a list by its first item, so one that jumps becomes a new list there. */
  add(marker: string, number = this.next): Item {
    if (number !== this.next) this.list = {};
    this.next = number + 1;
    return (this.last = { kind: 'item', list: this.list, marker });
  }

  addElement({ attributes }: Element): Item {
    if (this.element?.name !== 'ol') return this.add('*');
    const number = numberIn(attributes.value) ?? this.next;
    return this.add(labelOf(number, this.element.attributes.type ?? '1'), number);
  }
}

function findBullet(element: Element): Element | undefined {
  const [first] = childElements(element);
  return first && (isWordBullet(first) ? first : findBullet(first));
}

export class WordLists {
  /** The elements that hold only an item's label, which the item now has. */
  readonly labels = new Set<Element>();
  private open: { id: string; list: OpenList }[] = [];

  /** The items that a paragraph stands in, from the outermost list on. */
  itemsFor(element: Element): Item[] {
    const found = wordListOf(element);
    if (!found) {
      if (element.name === 'p') this.open = [];
      return [];
    }
    const bullet = findBullet(element);
    if (bullet) this.labels.add(bullet);
    const label = bullet ? textIn(bullet).replace(/\s+/g, ' ').trim() : '';
    const number = numberIn(label.replace(/[.)]$/, ''));
    const depth = Math.min(found.level - 1, this.open.length);
    const held = this.open[depth];
    const list = held?.id === found.id ? held.list : new OpenList();
    // A single character is a bullet in some font, be it the letter "o".
    list.add(number === undefined ? (label.length > 1 ? label : '*') : `${number}.`, number);
    this.open = [...this.open.slice(0, depth), { id: found.id, list }];
    return this.open.flatMap((level) => level.list.last ?? []);
  }
}
