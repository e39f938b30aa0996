import { testAgainstRecording } from './recording.js';

for (const group of ['site', 'library']) await testAgainstRecording('format-1', group);
