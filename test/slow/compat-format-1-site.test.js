import { testAgainstRecording } from '../compat/recording.js';

for (const group of ['reports', 'settings', 'http', 'names']) await testAgainstRecording('format-1', group);
