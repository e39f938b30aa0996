// What every HTML answer starts and ends with.
import fs from 'node:fs';
import { digest } from '../../disk/digest.js';
import { urlOf } from '../../protocol/page-url.js';
import { type Content, html, type Html } from '../html.js';
import { dataResponse, htmlResponse, type Refusal, type WebResponse } from '../responses.js';

const stylesheet = fs.readFileSync(new URL('../style.css', import.meta.url));

const icon = `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 32 32"><rect x="2" y="6" width="28" height="21" rx="4" fill="#1f6b5c"/><path d="m7 12 9 7 9-7" fill="none" stroke="#fff" stroke-width="2.5" stroke-linecap="round" stroke-linejoin="round"/></svg>`;

/** Their addresses change when they do, so browsers may keep them. */
const version = digest(Buffer.concat([stylesheet, Buffer.from(icon)])).slice(0, 10);
const lasting = { 'cache-control': 'max-age=31536000', vary: 'Accept-Encoding' };

export const styleResponse = (): WebResponse => dataResponse('text/css; charset=utf-8', stylesheet, lasting);
export const iconResponse = (): WebResponse => dataResponse('image/svg+xml', icon, lasting);

export function documentOf(prefix: string, title: string, head: Content, body: Content): Html {
  return html`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${title}</title>
<link rel="stylesheet" href="${urlOf(prefix, undefined, { action: 'style', v: version })}">
<link rel="icon" href="${urlOf(prefix, undefined, { action: 'icon', v: version })}">
${head}
</head>
<body>
${body}
</body>
</html>
`;
}

/** A refusal that needs nothing of the site. `wait` is in milliseconds. */
export function barePage(prefix: string, { status, title, message }: Refusal, wait?: number): WebResponse {
  const body = html`<main class="bare"><h1>${title}</h1><p>${message}</p><p><a href="${prefix}/">Back to the wiki</a></p></main>`;
  return htmlResponse(documentOf(prefix, title, undefined, body), status, wait);
}
