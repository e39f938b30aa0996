// The Merkle tree of RFC 6962 section 2.1. Hashes are in hex.
import { digest } from '../../disk/digest.js';

export const leafHashOf = (data: string): string => digest(`\0${data}`);

const pair = Buffer.alloc(65, 1);

function parentOf(left: string, right: string): string {
  pair.write(left + right, 1, 'hex');
  return digest(pair);
}

/** It holds only the roots of its largest complete subtrees, one for each bit that is set in its size. */
export class Tree {
  constructor(
    public size = 0,
    readonly subtrees: string[] = [],
  ) {}

  add(leafHash: string): void {
    let node = leafHash;
    for (let rest = this.size++; rest % 2 === 1; rest = (rest - 1) / 2)
      node = parentOf(this.subtrees.pop() as string, node);
    this.subtrees.push(node);
  }

  /** In base64, as a checkpoint has it. */
  get root(): string {
    const root =
      this.size > 0 ? this.subtrees.reduceRight((right, left) => parentOf(left, right)) : digest('');
    return Buffer.from(root, 'hex').toString('base64');
  }
}
