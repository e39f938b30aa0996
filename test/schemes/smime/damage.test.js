import { test } from 'node:test';
import { assertSurvivesDamage } from '#support/smime-damage.js';

test('damaged S/MIME mail is refused, or applies just what was signed', () => assertSurvivesDamage(1, 60));
