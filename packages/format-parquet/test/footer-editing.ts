import { deserializeTCompactProtocol } from 'hyparquet/src/thrift.js';
import { ByteWriter } from 'hyparquet-writer/src/bytewriter.js';
import { serializeTCompactProtocol } from 'hyparquet-writer/src/thrift.js';

/** The writer wants fields in the order of their numbers. */
function inOrder(value) {
  if (Array.isArray(value)) return value.map(inOrder);
  if (value?.constructor !== Object) return value;
  const names = Object.keys(value).sort((a, b) => a.localeCompare(b, 'en', { numeric: true }));
  return Object.fromEntries(names.map((name) => [name, inOrder(value[name])]));
}

/** Parses the Thrift struct at `start`, lets `edit` change it, and gives its new bytes and old end. */
export function editStruct(file, start, edit) {
  const reader = { view: new DataView(file.buffer, file.byteOffset, file.length), offset: start };
  const struct = deserializeTCompactProtocol(reader);
  edit(struct);
  const writer = new ByteWriter();
  serializeTCompactProtocol(writer, inOrder(struct));
  return { bytes: writer.getBytes(), end: reader.offset };
}

export const footerStart = (file) => file.length - 8 - file.readUInt32LE(file.length - 8);

export function withFooter(body, footer) {
  const tail = Buffer.from('....PAR1');
  tail.writeUInt32LE(footer.length);
  return Buffer.concat([body, footer, tail]);
}

/** A copy of the file with another `FileMetaData`. Fields go by their Thrift numbers. */
export function editFooter(file, edit) {
  const start = footerStart(file);
  return withFooter(file.subarray(0, start), editStruct(file, start, edit).bytes);
}
