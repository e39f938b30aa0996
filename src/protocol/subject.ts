// A Subject as mail programs hand it down from reply to reply.

const replyPrefixes =
  're|aw|antw|antwort|sv|ats|res|rif|réf|odp|ynt|vá|atb|απ|σχετ|отв|ответ|відп|回复|回覆|答复|返信|회신|답장|השב|رد';
/** "VS" is a reply in Finnish but a forward in Danish. Less is left off a forward, so it is taken for one. */
const forwardPrefixes =
  'fwd?|vs|videresend|redir\\.|轉發|wg|tr|rv|enc|vb|vl|pd|doorst|továbbítás|[iİ]lt|πρθ|пересл|转发|轉寄|転送|전달|הועבר|إعادة توجيه';

const prefixPattern = (replies: string, forwards: string): RegExp =>
  new RegExp(`^(?:(${replies})|${forwards})(?:\\[\\d+\\]|\\(\\d+\\)|\\^\\d+)? ?[:：] ?`, 'i');

const prefix = prefixPattern(replyPrefixes, forwardPrefixes);
/** Italian has the prefixes "R:" and "I:", with which a title may also start. */
const prefixInThread = prefixPattern(`${replyPrefixes}|r`, `${forwardPrefixes}|i`);

/** Old Thunderbird, mutt and Pine. */
const forwardWrappings = [/^\[fwd?: ?(.*)\]$/i, /^\[[^\s@]+@[^\s:]+: (.*)\]$/, /^(.*) \(fwd\)$/i];
const gatewayTag = /^\[(?:ext|extern(?:al|e|o)?|spam)\]:? ?/i;

export interface Subject {
  /** Without its prefixes, and with single spaces. Empty for the "..." that stands in for an encrypted Subject. */
  topic: string;
  /** What the outermost prefix says. */
  kind?: 'reply' | 'forward';
}

/** `text` is decoded. `isInThread` tells whether the mail refers to an earlier one. */
export function parseSubject(text: string, isInThread: boolean): Subject {
  const pattern = isInThread ? prefixInThread : prefix;
  let topic = text
    .slice(0, 2000)
    .replace(/\s+/g, (space) => (/^\uFEFF+$/.test(space) ? space : ' '))
    .trim();
  let kind: Subject['kind'];
  for (;;) {
    topic = topic.replace(/^\p{Cf}+/u, '').replace(gatewayTag, '');
    const wrapped = forwardWrappings.map((wrapping) => wrapping.exec(topic)?.[1]).find(Boolean);
    if (wrapped) {
      [topic, kind] = [wrapped, kind ?? 'forward'];
      continue;
    }
    const found = pattern.exec(topic);
    if (!found) return { topic: /^(?:\.\.\.|…)$/.test(topic) ? '' : topic, kind };
    kind ??= found[1] === undefined ? 'forward' : 'reply';
    topic = topic.slice(found[0].length);
  }
}
