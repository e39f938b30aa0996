import { testAgainstRecording } from './recording.js';

await testAgainstRecording('format-6', 'site');
