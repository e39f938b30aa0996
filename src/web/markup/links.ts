// The links and pictures of one page. Every href and src that a sender has a say in is written here.
import { attachmentNameOf, pathOfAttachment } from '../../protocol/named-files.js';
import type { PageName } from '../../protocol/page-name.js';
import { escape } from '../html.js';
import { isRelative, type Notation, pathOf, type Target, targetAsFile, targetOf } from './target.js';

export interface AttachedFile {
  href: string;
  /** Whether it is a raster picture, which may be shown in place. */
  isPicture: boolean;
  /** In bytes. */
  size: number;
}

/** What a page's text may refer to. */
export interface Surroundings {
  page: PageName;
  /** For an imported page: the page below which its wiki was put, or '' for none. Links are tried from there first. */
  root?(): string | undefined;
  /** Those that the page had before a rename, newest first. */
  formerNames?(): readonly PageName[];
  /** Called for every link to a page. One that the visitor may not read does not exist. */
  linkTo(page: PageName): { href: string; exists: boolean };
  /** A file of this page, by its whole name; undefined if there is none. */
  attachment(name: string): AttachedFile | undefined;
}

export interface Link {
  target: string;
  notation: Notation;
  /** As markup. Without one, the target is shown. */
  label?: string;
  title?: string;
}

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

/** Each method gives markup, or undefined if the caller must show what was typed. */
export class Links {
  /** In characters. A short link can stand for a long address, so a page could otherwise grow without bound. */
  private allowance: number;
  /** The index of the line that is being written. A syntax keeps it up, since a file's name means the file of the same mail. */
  line = 0;

  constructor(
    private readonly surroundings: Surroundings,
    pageLength: number,
  ) {
    this.allowance = 4 * Math.max(pageLength, 2 ** 20);
  }

  link(link: Link): string | undefined {
    const target = this.resolve(link);
    return target && this.charged(this.anchor(target, link));
  }

  /** Shows an attached picture in place, and links to anything else. Links cannot be nested, hence `isInLink`. */
  embed(link: Link, alt: string, isInLink = false): string | undefined {
    const target = this.resolve(link);
    if (!target) return undefined;
    const label = escape(alt.trim());
    const file = target.kind === 'attachment' ? this.surroundings.attachment(target.name) : undefined;
    if (target.kind !== 'attachment' || !file?.isPicture)
      return this.charged(isInLink ? label || escape(link.target) : this.anchor(target, { ...link, label }));
    const href = escape(file.href);
    const picture = `<img src="${href}" alt="${label || escape(withoutHash(target.name))}" loading="lazy"${titled(link.title)}>`;
    return this.charged(isInLink ? picture : `<a href="${href}">${picture}</a>`);
  }

  private resolve({ target, notation, title = '' }: Link): Target | undefined {
    this.allowance -= costOfLink + target.length + title.length;
    if (this.allowance < 0) return undefined;
    const { surroundings } = this;
    const name = attachmentNameOf(pathOf(target, notation) ?? '');
    if (name && surroundings.attachment(name)) return { kind: 'attachment', name };
    for (const meaning of isRelative(target, notation) ? this.meaningsOf(target, notation) : [])
      if (meaning?.kind === 'page' && surroundings.linkTo(meaning.page).exists) return meaning;
    return targetOf(target, notation, surroundings.page);
  }

  /** A link that was written before a rename started from the name that the page had then. */
  private *meaningsOf(target: string, notation: Notation): Generator<Target | undefined> {
    const from = (page: PageName) => [targetOf(target, notation, page), targetAsFile(target, notation, page)];
    yield* from(this.surroundings.page);
    for (const name of this.surroundings.formerNames?.() ?? []) yield* from(name);
  }

  private charged(markup: string | undefined): string | undefined {
    this.allowance -= Math.max(0, (markup?.length ?? 0) - costOfLink);
    return markup;
  }

  private anchor(target: Target, { target: typed, label: given, title }: Link): string | undefined {
    const label = given?.trim() ? given : undefined;
    const shown = label ?? escape(typed.trim());
    switch (target.kind) {
      case 'external':
        return `<a class="external" href="${escape(target.href)}" rel="nofollow noopener noreferrer"${titled(title)}>${shown}</a>`;
      case 'section':
        return `<a href="${target.fragment}"${titled(title)}>${shown}</a>`;
      case 'attachment': {
        const file = this.surroundings.attachment(target.name);
        if (!file) return undefined;
        return `<a class="attachment" href="${escape(file.href)}"${titled(title)}>${label ?? escape(withoutHash(target.name))}</a> <span class="size">${sizeOf(file.size)}</span>`;
      }
      case 'page': {
        const { href, exists } = this.surroundings.linkTo(target.page);
        if (exists) return `<a href="${escape(href)}${target.fragment}"${titled(title)}>${shown}</a>`;
        if (target.mayBeAddress) return undefined;
        const aside = title ? ` (${escape(title)})` : '';
        return `<a class="missing" href="${escape(href)}" title="This page does not exist yet">${shown}</a>${aside}`;
      }
    }
  }
}
