// The task of a message that asks for actions. It finds their pages, and gives each action what it needs of the message.
import type { Acting, Action } from '../../../actions/action.js';
import { actions, type Asked } from '../../../actions/table.js';
import { layout } from '../../../config/layout.js';
import { signerFileName } from '../../../config/names.js';
import { isPublic } from '../../../config/permissions.js';
import { Rejection } from '../../../errors/reasons.js';
import type { Attribution } from '../../../history/revisions.js';
import type { Plan } from '../../../plan/plan.js';
import type { PageName } from '../../../protocol/page-name.js';
import { storedMessage } from '../../../protocol/stored-message.js';
import { vocabulary } from '../../../protocol/vocabulary.js';
import { defaultScheme, schemes } from '../../../schemes/table.js';
import { storeOf } from '../../../spool/stores.js';
import type { Opened } from '../../open/message.js';
import { type Need, type Target, unsignedTarget } from '../authors.js';
import { type Admitted, type Deciding, requireFree, type Task } from '../context.js';
import { replyOf } from '../implied-target.js';
import { addresseeOf } from '../notices/addressee.js';
import { baseOf, type Destination, destinationOf } from '../old-name.js';
import { answerDirectly } from '../site-mail/direct-answer.js';
import { respond } from '../site-mail/response.js';
import { targetOf } from '../target.js';

/** Keeps the signed original and the key that verified it, once for all updates of a message. */
function keepEvidence(
  plan: Plan,
  { message, author: { user, signature }, proofs, arrival }: Admitted,
): Omit<Attribution, 'part'> {
  const { scheme, signer, signedAt } = signature;
  const { request } = message;
  const key = `${signerFileName(signer)}-${signature.keyDigest.slice(0, 16)}.${schemes[scheme].keptKeyEnding}`;
  plan.writeOnce({ file: `${layout.signerKeys}/${key}`, content: [signature.key] });
  const original = plan.keep(proofs.proofOf(message.verified.content, signature), arrival);
  const messageId = (message.signed['message-id'] ?? message.outer['message-id'])?.[0]?.slice(0, 250);
  return {
    user,
    signer,
    signed: new Date(signedAt).toISOString(),
    scheme: scheme === defaultScheme ? undefined : scheme,
    vouchedBy: signature.vouchedBy,
    original,
    key,
    charset: message.charset,
    messageId,
    unsignedId: messageId !== undefined && !message.signed['message-id'] ? true : undefined,
    parts: request.kind === 'updates' && request.updates.length > 1 ? request.updates.length : undefined,
    reader: message.reading,
  };
}

/** Nothing for mail that is sealed or brings keys. */
export function askedBy({ request }: Opened): Asked[] {
  if (request.kind === 'sealed' || request.kind === 'keys') return [];
  return request.kind === 'updates' ? request.updates : [request];
}

export function actionFor(asked: Asked): Action<Asked> {
  if ('kind' in asked) return actions[asked.kind === 'page' ? asked.action : asked.kind];
  return actions[asked.withdraws === undefined || asked.action === 'cancel' ? asked.action : 'supersede'];
}

/** With the section that its typed name gives. A withdrawal finds its lines without. */
function inSection(asked: Asked, { page, section }: Target): Asked {
  if (section === undefined || ('withdraws' in asked && asked.withdraws)) return asked;
  const { takesSection } = vocabulary['action' in asked ? asked.action : asked.kind];
  if (takesSection && (!('section' in asked) || (asked.section ?? section) === section))
    return { ...asked, section } as Asked;
  throw new Rejection(
    'malformed',
    `The name gives a section of the page "${page}", but ${takesSection ? 'Update-Section gives another' : 'this action is for a whole page'}.`,
    'Leave out the "#" and what follows it, and send the mail again.',
  );
}

/** A reply to a receipt for stored mail is as private as that mail, unless its author names an action. */
async function targeted(asked: Asked, message: Opened, deciding: Deciding): Promise<[Asked, Target]> {
  const reply = await replyOf(message, deciding);
  // A quote can stay in the text, and always stays in the proof.
  if (reply?.listsPages && (!('kind' in asked) || 'forms' in actionFor(asked)))
    throw new Rejection(
      'no-target',
      'The mail replies to a notice of several pages, or to a list of subscriptions, and its quote could show them to others.',
      'To change a page, write a new mail to it.',
    );
  const needsHistory = message.request.kind === 'page' || baseOf(asked) !== undefined;
  const { page, pageAsTyped } = asked;
  const purpose = {
    page,
    pageAsTyped,
    rightsOn: (name: PageName) => actionFor(asked).rights(asked, name),
    needsHistory,
  };
  const target = await targetOf(purpose, message, deciding);
  if ('kind' in asked || asked.withdraws !== undefined || asked.namesAction || message.clues.isFromProgram)
    return [asked, target];
  if (!reply?.aboutStore) return [asked, target];
  if (reply.aboutStore === 'signed' && reply.page === target.page)
    return [{ ...asked, action: 'store' }, target];
  throw new Rejection(
    'malformed',
    'The mail seems to reply to an answer about stored mail, so it is unclear whether its text is private.',
    'Make its first line "Update-Action: store" to keep the text off that page, or "Update-Action: append" to put it there.',
  );
}

async function partFor(given: Asked, message: Opened, deciding: Deciding): Promise<[Asked, Destination]> {
  const [asked, target] = await targeted(given, message, deciding);
  const { base, ...destination } = destinationOf(target, asked, actionFor(asked), message, deciding);
  return [inSection(base === undefined ? asked : { ...asked, base }, target), destination];
}

function needsOf([asked, target]: [Asked, Target], { config }: Deciding): Need[] {
  const action = actionFor(asked);
  const [rights, second] = [action.rights(asked, target.page), action.secondPage?.(asked)];
  if (rights.length === 0 || (rights.includes('Read') && isPublic(config, target.page))) {
    // Its author could do the same on other pages, and unlike a question, this has an effect.
    if (target.isSteerable && 'action' in asked)
      throw unsignedTarget('The page is named only outside the signature.');
    return [];
  }
  return [{ rights, ...target }, ...(second ? [{ page: second, rights }] : [])];
}

/** Gives what the action in each part of the message decides with. */
function actingIn(deciding: Deciding, admitted: Admitted): (page: PageName, part: number) => Acting {
  const { site, plan, config, draftOf } = deciding;
  const { message, author, proofs, id, arrival } = admitted;
  const { user, signature } = author;
  const answer = schemes[signature.scheme].isAnsweredDirectly ? answerDirectly : respond;
  let evidence: Omit<Attribution, 'part'> | undefined;
  return (page, part) => ({
    plan,
    config,
    draftOf,
    page,
    user,
    time: arrival,
    signer: signature.signer,
    signedAt: signature.signedAt,
    isFromProgram: message.clues.isFromProgram === true,
    isAnsweredInClear: signature.vouchedBy !== undefined,
    attribution: () => ({ part, ...(evidence ??= keepEvidence(plan, admitted)) }),
    reply: () => replyOf(message, deciding).then((reply) => (reply?.page === page ? reply : undefined)),
    addressee: () => addresseeOf(deciding, user, signature.signer),
    siteAddresses: deciding.addresses,
    requireFree: (other) => requireFree(deciding, [`page:${other}`]),
    async signedIdOf(by) {
      const { OriginalChecker } = await import('../../../history/audit/original-checker.js');
      return new OriginalChecker(site).signedIdOf(by);
    },
    store(update) {
      const name = `${id.slice(0, 32)}.${part}`;
      const stored = storedMessage(proofs, message, update.part, signature, user, name);
      plan.addMail(storeOf(page), plan.nextName(arrival, id), stored, `page:${page}`);
    },
    respond: (deed, response) => answer(deciding, admitted, deed, response),
  });
}

export async function actionTask(message: Opened, deciding: Deciding): Promise<Task> {
  const all = await Promise.all(askedBy(message).map((asked) => partFor(asked, message, deciding)));
  return {
    needs: all.flatMap((part) => needsOf(part, deciding)),
    waitsFor: all.flatMap(([, { names = [] }]) => names),
    async carryOut(admitted) {
      for (const [, { refusal, fault }] of all) {
        if (fault) throw fault;
        if (refusal) throw new Rejection(...refusal);
      }
      const actingOn = actingIn(deciding, admitted);
      const parts = all.map(([asked, { page }], part) => [asked, actingOn(page, part)] as const);
      for (const [asked, acting] of parts) actionFor(asked).check?.(asked, acting);
      const deeds = [];
      for (const [asked, acting] of parts) deeds.push(await actionFor(asked).carryOut(asked, acting));
      // Later mail would not find the history of its page on disk.
      if (message.request.kind === 'page') deciding.plan.endBatch();
      const notes = new Set(all.flatMap(([, { note }]) => note ?? []));
      const detail = [...notes, ...deeds.flatMap((deed) => deed.detail ?? [])].join(' ') || undefined;
      return { deeds, detail, response: deeds[0]?.response };
    },
  };
}
