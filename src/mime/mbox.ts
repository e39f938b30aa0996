import { concat, toLf } from './bytes.js';

/** A message as an entry of an mboxrd file. */
export function asMbox(message: Buffer, time: number): Buffer {
  const [weekday = '', day = '', month = '', year = '', clock = ''] = new Date(time)
    .toUTCString()
    .replace(',', '')
    .split(' ');
  const text = toLf(message)
    .toString('latin1')
    .replace(/^(?=>*From )/gm, '>');
  return concat(
    `From moinspool ${weekday} ${month} ${day} ${clock} ${year}\n`,
    Buffer.from(text, 'latin1'),
    text.endsWith('\n') ? '\n' : '\n\n',
  );
}
