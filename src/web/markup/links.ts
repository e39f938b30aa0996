// The links and pictures of one page. Every href and src that a sender has a say in is written here.
import { attachmentNameOf, pathOfAttachment } from '../../protocol/named-files.js';
import type { PageName } from '../../protocol/page-name.js';
import type { Query } from '../../protocol/page-url.js';
import { savedNameOf } from '../../reader/page-parts.js';
import type { Syntax } from '../../text/syntax.js';
import { escape } from '../html.js';
import { type Authors, nearestTo, type Relation } from './authors.js';
import { unshown } from './elements.js';
import type { Outline } from './outline.js';
import {
  type Meaning,
  meaningsOf,
  type Origin,
  pageFile,
  type PageLink,
  pathOf,
  type Target,
  targetOf,
} from './target.js';

export interface AttachedFile {
  href: string;
  /** Whether it is a raster picture, which may be shown in place. */
  isPicture: boolean;
  /** An SVG picture is shown only where the text asks for it. */
  isDrawing?: boolean;
  /** In bytes. */
  size: number;
}

/** What macros may show of the wiki beyond the page's own text. It holds only what the visitor may read. */
export interface Wiki {
  href(page: PageName | undefined, query: Query): string;
  pages(): PageName[];
  /** Undefined alike for a page that is missing or private, that is already being included, or that is past a limit. */
  open(page: PageName): { text: string; markupOf(part: string, outline: Outline): string } | undefined;
  fileNames(page: PageName): string[];
  file(page: PageName, name: string): AttachedFile | undefined;
  /** Whether so many more steps of matching patterns may be taken. */
  allows(steps: number): boolean;
}

/** What a page's text may refer to. */
export interface Surroundings extends Origin {
  /** Called for the meanings of a link to a page. One that the visitor may not read does not exist. */
  linkTo(page: PageName, isEnding?: boolean): { href: string; exists: boolean };
  /** A file of this page, by its whole name; undefined if there is none. */
  attachment(name: string): AttachedFile | undefined;
  authors?: Authors;
  /** That of the site's pages that name none. */
  usualSyntax?: Syntax;
  /** The setting `web.wikis`. */
  wikis?: Partial<Record<string, string>>;
  wiki?: Wiki;
  /** For an included text, that of the page around it. */
  outline?: Outline;
  /** Is told the target of each link or picture whose page or file is not there. */
  onMissing?(typed: string): void;
}

export interface Link extends PageLink {
  /** As markup. Without one, the target is shown. */
  label?: string;
  title?: string;
}

/** A mailed file, and where its whole name stands. */
interface ListedFile {
  name: string;
  line: number;
}

/** `line` is set for a file that was found by the name under which it was sent. */
type Found =
  | Exclude<Target, { kind: 'page' | 'attachment' }>
  | Meaning
  | { kind: 'attachment'; name: string; line?: number };

/** As the reader writes it. */
const wholeName = /(?:^Attachment: |\]\(attachment:)([0-9a-f]{16}-([\p{L}\p{M}\p{N}._-]+))/gu;

/** About what the tags of a link take, beside its address. */
const costOfLink = 100;

function sizeOf(bytes: number): string {
  let [size, unit] = [bytes, 'B'];
  for (const larger of ['KB', 'MB', 'GB']) if (size >= 1000) [size, unit] = [size / 1024, larger];
  return `${size < 10 ? Math.round(size * 10) / 10 : Math.round(size)} ${unit}`;
}

export const withoutHash = (name: string): string =>
  pathOfAttachment(name.replace(/^[0-9a-f]{16}-(?=.)/, '')).replace(/^.*\//, '');
const titled = (title: string | undefined): string => (title ? ` title="${escape(title)}"` : '');

function pictureOf(file: AttachedFile, alt: string, title?: string, isInLink = false): string {
  const href = escape(file.href);
  const picture = `<img src="${href}" alt="${alt}" loading="lazy"${titled(title)}>`;
  return isInLink ? picture : `<a href="${href}">${picture}</a>`;
}

/** Each method gives markup, or undefined if the caller must show what was typed. */
export class Links {
  /** In characters. A short link can stand for a long address, so a page could otherwise grow without bound. */
  private allowance: number;
  /** The index of the line that is being written. A syntax keeps it up, since a file's name means the file of the same mail. */
  line = 0;
  /** Those that lead to a page, or would if there were one. */
  readonly toPages: PageLink[] = [];
  private listed?: Map<string, ListedFile[]>;
  /** The pictures whose own line is yet to come, with the name by which the text has shown them. */
  private readonly placed = new Map<string, 'sent name' | 'whole name'>();

  constructor(
    readonly surroundings: Surroundings,
    private readonly text: string,
    readonly authors: Authors,
    /** Whether `[[label|Page]]` is tried too. */
    private readonly swaps = false,
  ) {
    this.allowance = 4 * Math.max(text.length, 2 ** 20);
  }

  /** Whether the line that is being written came from a file, and not with a mail. */
  get isImported(): boolean {
    return this.surroundings.root?.() !== undefined && !this.authors.isInserted(this.line);
  }

  link(link: Link): string | undefined {
    const target = this.resolve(link);
    const isSwapped = target?.kind === 'page' && target.isSwapped;
    return (
      target &&
      this.charged(this.anchor(target, isSwapped ? { ...link, label: escape(link.target.trim()) } : link))
    );
  }

  /** Shows an attached picture in place, and links to anything else. Links cannot be nested, hence `isInLink`. */
  embed(link: Link, alt: string, isInLink = false): string | undefined {
    const target = this.resolve(link, true);
    if (!target) return undefined;
    const label = escape(alt.trim());
    const file = target.kind === 'attachment' ? this.surroundings.attachment(target.name) : undefined;
    if (target.kind !== 'attachment' || !(file?.isPicture || file?.isDrawing))
      return this.charged(isInLink ? label || escape(link.target) : this.anchor(target, { ...link, label }));
    const { name, line } = target;
    // The reader writes a picture that was sent inline as ![](attachment:NAME).
    if (line === undefined && this.placed.get(name) === 'sent name' && this.placed.delete(name))
      return unshown(`![${alt}](${link.target})`);
    const here = this.line;
    const own =
      line ??
      nearestTo(here, this.filesSentAs(name.slice(17))).find((one) => one.name === name && one.line > here)
        ?.line;
    if (own !== undefined && own >= here && this.authors.isSameUser(here, own))
      this.placed.set(name, line === undefined ? 'whole name' : 'sent name');
    return this.charged(pictureOf(file, label || escape(withoutHash(target.name)), link.title, isInLink));
  }

  /** The line `Attachment: NAME`. It shows no second copy of a picture that its sender has placed. */
  listing(typed: string): string | undefined {
    const name = typed.trim().replace('Attachment: ', '');
    if (this.placed.delete(name)) return unshown(typed);
    const link: Link = { target: `attachment:${name}`, notation: 'wiki' };
    const file = this.afford(link) ? this.surroundings.attachment(name) : undefined;
    if (file?.isPicture) return this.charged(pictureOf(file, escape(withoutHash(name))));
    return file && this.charged(this.anchor({ kind: 'attachment', name }, link));
  }

  private afford({ target, title = '' }: Link): boolean {
    this.allowance -= costOfLink + target.length + title.length;
    return this.allowance >= 0;
  }

  resolve(link: Link, isEmbedded = false): Found | undefined {
    if (!this.afford(link)) return undefined;
    const { surroundings } = this;
    const { target, notation } = link;
    const plain = targetOf(target, notation, surroundings.page);
    if (plain?.kind === 'attachment') return this.fileOf(link) ?? plain;
    if (plain && plain.kind !== 'page') return plain;
    const picture = isEmbedded && this.fileOf(link);
    if (picture) return picture;
    const pageLink = { target, notation, swapped: this.swaps ? link.swapped : undefined };
    this.toPages.push(pageLink);
    const meanings: Meaning[] = [];
    for (const meaning of meaningsOf(pageLink, surroundings)) {
      if (surroundings.linkTo(meaning.page, meaning.isEnding).exists) return meaning;
      meanings.push(meaning);
    }
    // The page that is missing is not called "Tools.md".
    const missing = meanings.find(
      ({ page, isEnding, isSwapped }) => !pageFile.test(page) && !isEnding && !isSwapped,
    );
    const found = this.fileOf(link) ?? (plain && (missing ?? plain));
    // It leads above the top.
    if (!found && target.startsWith('../')) surroundings.onMissing?.(target);
    return found;
  }

  private filesSentAs(given: string): ListedFile[] {
    if (!this.listed) {
      this.listed = new Map();
      for (const [line, typed] of this.text.split('\n').entries())
        for (const [, name = '', sent = ''] of typed.includes('ttachment:')
          ? typed.matchAll(wholeName)
          : []) {
          const key = sent.toLowerCase();
          if (!this.listed.get(key)?.push({ name, line })) this.listed.set(key, [{ name, line }]);
        }
    }
    return (this.listed.size > 0 && this.listed.get(savedNameOf(given).toLowerCase())) || [];
  }

  /** The file of the same mail; else one that the page had before; else one that the same user sent later. */
  private fileOf({ target, notation }: Link): Found | undefined {
    const path = pathOf(target, notation);
    if (path === undefined || path.length > 1000) return undefined;
    const sent = (...ranks: Relation[][]): ListedFile | undefined =>
      this.authors.choose(this.line, this.filesSentAs(path), ranks);
    const kept = [attachmentNameOf(path), !path.includes('/') && path].find(
      (name) => name && this.surroundings.attachment(name),
    );
    const found =
      sent(['same'], ['around']) ?? (kept ? { name: kept } : sent(['own older', 'older'], ['own newer']));
    return found && this.surroundings.attachment(found.name) && { kind: 'attachment', ...found };
  }

  private charged(markup: string | undefined): string | undefined {
    this.allowance -= Math.max(0, (markup?.length ?? 0) - costOfLink);
    return markup;
  }

  private anchor(target: Found, { target: typed, label: given, title }: Link): string | undefined {
    const label = given?.trim() ? given : undefined;
    const shown = label ?? escape(typed.trim());
    switch (target.kind) {
      case 'external':
        return `<a class="external" href="${escape(target.href)}" rel="nofollow noopener noreferrer"${titled(title)}>${shown}</a>`;
      case 'section':
        return `<a href="${target.fragment}"${titled(title)}>${shown}</a>`;
      case 'attachment': {
        const file = this.surroundings.attachment(target.name);
        if (!file) this.surroundings.onMissing?.(typed);
        if (!file) return undefined;
        return `<a class="attachment" href="${escape(file.href)}"${titled(title)}>${label ?? escape(withoutHash(target.name))}</a> <span class="size">${sizeOf(file.size)}</span>`;
      }
      case 'page': {
        const { href, exists } = this.surroundings.linkTo(target.page, target.isEnding);
        if (exists) return `<a href="${escape(href)}${target.fragment}"${titled(title)}>${shown}</a>`;
        if (target.mayBeAddress) return undefined;
        this.surroundings.onMissing?.(typed);
        const aside = title ? ` (${escape(title)})` : '';
        return `<a class="missing" href="${escape(href)}" title="This page does not exist yet">${shown}</a>${aside}`;
      }
    }
  }
}
