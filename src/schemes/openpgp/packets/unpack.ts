import type { Limits } from '../../../mime/limits.js';
import { inflate, literalData } from './contents.js';
import { damaged, type Packet, packetCounter, splitPackets, tags } from './framing.js';

/** What an OpenPGP message holds. Nothing here is verified yet. */
export interface Unpacked {
  content: Buffer;
  signatures: Buffer[];
}

const innerTags: number[] = [tags.literal, tags.onePassSignature, tags.signature];

/** The content and signatures of a message that is not, or no longer, encrypted. */
export function unpack(outer: readonly Packet[], limits: Limits): Unpacked {
  const packets = outer.flatMap((packet) =>
    packet.tag === tags.compressed
      ? splitPackets(inflate(packet.body, limits), packetCounter(limits))
      : packet,
  );
  packets.map((packet) => packet.tag).forEach(packetCounter(limits));
  const literal = packets.find((packet) => packet.tag === tags.literal);
  const content = literal && literalData(literal.body);
  if (!content || packets.some((packet) => !innerTags.includes(packet.tag))) throw damaged();
  const signatures = packets.filter((packet) => packet.tag === tags.signature).map((packet) => packet.body);
  return { content, signatures };
}
