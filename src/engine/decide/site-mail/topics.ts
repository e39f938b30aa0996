// What each mailed answer was about, kept in the replay record under its token.
import { digest } from '../../../disk/digest.js';
import { timeOfToken, tokenOf, type Topic } from '../../../protocol/receipt-marks.js';
import type { Deciding } from '../context.js';

const idOf = (token: string): string => digest(`topic ${token}`);

export function recordTopic(
  { plan, replays }: Deciding,
  mark: string,
  user: string | undefined,
  topic: Topic,
): void {
  const token = tokenOf(mark);
  replays.add(plan, idOf(token), timeOfToken(token), JSON.stringify({ user, ...topic }));
}

/** Mail systems see the token, so it tells its page only to the user whom the answer went to. */
export function recallTopic(
  { plan, replays }: Deciding,
  token: string,
  users: readonly (string | undefined)[],
): Topic | undefined {
  const line = replays.find(plan, idOf(token), timeOfToken(token));
  const topic = line ? (JSON.parse(line) as Topic & { user?: string }) : undefined;
  return topic?.user !== undefined && users.includes(topic.user) ? topic : undefined;
}
