// The ids that MoinMoin gave to headings and anchors, which old links still name.
import { slugOf } from '../../../text/sections.js';
import type { Outline } from '../outline.js';

/** RFC 2152, with a "-" after a run only where one is needed or the text ends. */
function utf7(text: string): string {
  return text.replace(/\+|[^\t -[\]-}][^\t -*,-[\]-}]*/g, (run, at: number) => {
    const encoded = run === '+' ? '' : Buffer.from(run, 'utf16le').swap16().toString('base64');
    const isClosed = run === '+' || /^[A-Za-z\d/-]?$/.test(text.charAt(at + run.length));
    return `+${encoded.replace(/=+$/, '')}${isClosed ? '-' : ''}`;
  });
}

function anchorNameOf(text: string): string {
  const name = utf7(text.slice(0, 200)).replace(/[^\w.:-]/g, (sign) =>
    sign === ' ' ? '_' : `.${Buffer.from(sign).toString('hex').toUpperCase()}`,
  );
  return /^[a-z]/i.test(name) ? name : `A${name}`;
}

/** A link from elsewhere names the id itself. One on this wiki names its slug, or that of the text. */
export function anchorsFor(text: string, outline: Outline): string {
  const name = anchorNameOf(text);
  return [name, slugOf(name), slugOf(text)].map((id) => outline.anchor(id)).join('');
}
