export { decodeUnicode } from './encodings/decode-unicode.ts';
