import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';
import { test } from 'node:test';
import fc from 'fast-check';
import { leafHashOf, Tree } from '#dist/history/log/tree.js';

const hash = (...pieces) =>
  pieces.reduce((hasher, piece) => hasher.update(piece), createHash('sha256')).digest();

/** RFC 6962 section 2.1, word for word. */
function treeHash(leaves) {
  if (leaves.length === 0) return hash();
  if (leaves.length === 1) return hash(Buffer.of(0), leaves[0]);
  let split = 1;
  while (split * 2 < leaves.length) split *= 2;
  return hash(Buffer.of(1), treeHash(leaves.slice(0, split)), treeHash(leaves.slice(split)));
}

test('the tree has the root that RFC 6962 defines, also if it is taken up again after each batch', () => {
  const batches = fc.array(fc.array(fc.string({ unit: 'grapheme' }), { maxLength: 40, size: 'max' }));
  const property = fc.property(batches, (all) => {
    let tree = new Tree();
    const leaves = [];
    for (const batch of [[], ...all]) {
      tree = new Tree(tree.size, [...tree.subtrees]);
      for (const leaf of batch) tree.add(leafHashOf(leaf));
      leaves.push(...batch);
      assert.equal(tree.root, treeHash(leaves).toString('base64'));
    }
  });
  fc.assert(property, { seed: 6962, numRuns: 40 });
});
