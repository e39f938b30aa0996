// A small wiki for a page's text to refer to.
import { parsePageName } from '#dist/protocol/page-name.js';
import { render } from '#dist/web/markup/render.js';

export const picture = '7c1d03be5a9f2e64-beds.png';
export const report = '40aff2e9d2d8922e-_Größe_1_.pdf';

export const surroundings = {
  page: parsePageName('Garden/Beds'),
  linkTo: (page) => ({
    href: `/${page.split('/').map(encodeURIComponent).join('/')}`,
    exists: !/Missing|:\S/.test(page),
  }),
  attachment: (name) =>
    [picture, report, 'cat.png'].includes(name)
      ? { href: `/file/${name.slice(-3)}`, isPicture: name.endsWith('.png'), size: 12_345 }
      : undefined,
};

export const blocksOf = (text, syntax) => render(text, syntax, surroundings).blocks;

export const markupOf = (text, syntax) =>
  blocksOf(text, syntax)
    .map(({ html }) => html.source)
    .join('');

/** Without what is the same on every element of its kind. */
export const brief = (text, syntax) =>
  markupOf(text, syntax).replace(
    / (?:dir="auto"|tabindex="0"|rel="nofollow noopener noreferrer"|loading="lazy")|<a class="anchor".*?<\/a>/g,
    '',
  );

/** The same, for a text that is one paragraph. */
export const phrase = (text, syntax) => brief(text, syntax).replace(/^<p(?: class="plain")?>|<\/p>$/g, '');

export const external = (href, label = href) => `<a class="external" href="${href}">${label}</a>`;
export const shownPicture = (alt) => `<a href="/file/png"><img src="/file/png" alt="${alt}"></a>`;
export const download = (label) =>
  `<a class="attachment" href="/file/pdf">${label}</a> <span class="size">12 KB</span>`;
export const table = (inside) => `<div class="scroll"><table>${inside}</table></div>`;
