// The wiki that the release wrote.
import { loadSample } from '../samples.js';

export const { sample, steady, people } = await loadSample(new URL('sample.json.br', import.meta.url));
